"""The max-cut and QUBO formats: which one a file has, and what its entries mean."""

import logging
import warnings
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from gpusat.errors import InputError, InputWarning, OptionError, quote
from gpusat.formula.quadratic.pairs import is_symmetric, pair_keys
from gpusat.formula.quadratic.problem import Quadratic
from gpusat.formula.readers.entries import Layout, Lines, number_in
from gpusat.formula.readers.graph import is_col_header, miscount
from gpusat.formula.readers.records import unexpected, whole
from gpusat.formula.readers.source import Source, name_of, text_chunks
from gpusat.inputs.quadratic import (
    GRAPH_FORMATS,
    MAX_ENTRIES,
    MAX_VARIABLES,
    QUBO_FORMATS,
    TOO_LARGE,
)


class _Format(NamedTuple):
    header: str  # an example; empty if it has none
    first: int  # the lowest variable
    meaning: str


_FORMATS = {
    "gset": _Format("800 19176", 1, "a size line, then an edge a line"),
    "col": _Format("p edge 11 20", 1, "an edge that is listed again counts once"),
    "triangle": _Format("500 12421", 1, "an entry off the diagonal counts twice"),
    "full": _Format("500 12421", 1, "each entry counts once"),
    "qbsolv": _Format("p qubo 0 4 4 6", 0, "each entry counts once"),
    "coo": _Format("", 0, "no size line, and each entry counts once"),
    "coo-spin": _Format("", 0, "spins of -1 or 1, with fields on the diagonal"),
}
_VARTYPES = {b"binary": "coo", b"spin": "coo-spin"}


def read_quadratic(
    source: Source, is_graph: bool, format: str | None = None, strict: bool = False
) -> Quadratic:
    """A graph, or else a QUBO or Ising problem. How it was read goes to the `gpusat` logger."""
    formats = GRAPH_FORMATS if is_graph else QUBO_FORMATS
    if format is not None and format not in formats:
        raise OptionError(f"format must be one of {', '.join(formats)}, not {format!r:.40}")
    with text_chunks(source) as chunks:
        problem, anomalies = _parsed(lines := Lines(chunks), is_graph, format)
        if strict and anomalies:
            raise InputError(anomalies[0])
    for anomaly in anomalies:
        warnings.warn(f"{name_of(source)}: {anomaly}", InputWarning, stacklevel=4)
    doubts = [] if format else _doubts(problem, lines.marks)
    for note in (_description(problem), *doubts):
        logging.getLogger("gpusat").info("%s: %s", name_of(source), note)
    return problem


def _parsed(lines: Lines, is_graph: bool, asked: str | None) -> tuple[Quadratic, list[str]]:
    number, line = lines.peek()
    if not line and "vartype" not in lines.marks:
        raise InputError("it has no header and no entries")
    name = asked or _format_of(number, line, is_graph)
    n = declared = None
    if _FORMATS[name].header:
        n, declared = _sizes(number, line, name)
        lines.skip()
    # A graph may leave its weights out. Where only some are missing, a line has been cut short.
    weighted = None if name == "col" else not is_graph or len(lines.peek()[1].split()) != 2
    first = _FORMATS[name].first
    # A bare list of edges looks like such a graph, until it does not fit its "header".
    may_lack_header = name == "gset" and not weighted and not asked
    hint = f". If line {number} is an edge, use the format coo" * may_lack_header
    try:
        rows, columns, weights = lines.entries(Layout(first, n, weighted, name == "col"))
    except InputError as error:
        raise InputError(f"{error}{hint}") from None
    if n is None:
        n = int(max(rows.max(initial=-1), columns.max(initial=-1))) + 1
    kind, name = _kind(name, lines.marks, is_graph, bool(asked))
    offset = number_in(lines.marks.get("objectiveoffset", b"0"), "the ObjectiveOffset")
    problem = Quadratic(kind, range(first, first + n), rows, columns, weights, offset, name)

    anomalies = []
    if name == "col":
        problem = _without_repeats(problem)
    if declared is None:
        anomalies += [] if asked else _possible_size_line(problem)
    elif declared not in (len(weights), len(problem.weights)):
        text = miscount(declared, len(weights), len(problem.weights) if name == "col" else -1)
        if may_lack_header:
            raise InputError(text + hint)
        anomalies.append(text if is_graph else text.replace("edges", "entries"))
    problem, oddities = _by_convention(problem, bool(asked))
    return problem, anomalies + oddities


def _by_convention(problem: Quadratic, asked: bool) -> tuple[Quadratic, list[str]]:
    """The problem with each entry counted as its format says, and warnings about odd entries."""
    name, loops, anomalies = problem.format, problem.rows == problem.columns, []
    if name == "triangle" and not asked and _has_both_triangles(problem):
        doubt = "it lists both triangles of a symmetric matrix, so each entry is counted once"
        return replace(problem, format="full"), [f"{doubt}; name the format, full or triangle"]
    if problem.kind == "cut" and loops.any():
        vertex = problem.labels[problem.rows[loops][0]]
        anomalies.append(f"vertex {vertex} has an edge to itself, which no cut contains")
    if problem.kind == "cut" or name in ("triangle", "qbsolv"):
        anomalies += _repeats(problem)
    if name == "triangle":
        problem = replace(problem, weights=np.where(loops, problem.weights, 2 * problem.weights))
    return problem, anomalies


def _format_of(number: int, line: bytes, is_graph: bool) -> str:
    """The format that the first line shows."""
    fields = line.lower().split()
    if fields[:1] == [b"p"]:
        name = "col" if is_graph else "qbsolv"
        if (named := _p_line(fields)) and named[0] != name:
            what, command = ("a QUBO", "qubo") if is_graph else ("a graph", "maxcut")
            raise InputError(f"this is {what}; use {command}")
        return name
    if len(fields) == 2:
        return "gset" if is_graph else "triangle"
    if fields and (len(fields) != 3 or whole(fields[0]) is None):
        raise unexpected(number, "a size line such as '800 19176' or an entry like '0 1 -3'", line)
    return "coo"


def _p_line(fields: list[bytes]) -> tuple[str, list[bytes]] | None:
    """The format that a `p` line names, and its counts."""
    if fields[:2] == [b"p", b"qubo"] and len(fields) == 6:
        return "qbsolv", fields[3:]  # after the topology
    return ("col", fields[2:]) if is_col_header(fields) else None


def _sizes(number: int, line: bytes, name: str) -> tuple[int, int]:
    """The numbers of variables and entries that the header declares."""
    fields, example = line.lower().split(), _FORMATS[name].header
    if example.startswith("p"):
        named, fields = _p_line(fields) or ("", [])
        fits = named == name
    else:
        fits = len(fields) == 2
    counts = [count for count in map(whole, fields) if count is not None]
    if not fits or len(counts) != len(fields):
        raise unexpected(number, f"a header such as '{example}'", line)
    if counts[0] > MAX_VARIABLES or sum(counts[1:]) > MAX_ENTRIES:
        raise InputError(f"line {number}: {TOO_LARGE}")
    return counts[0], sum(counts[1:])


def _kind(
    name: str, marks: dict[str, bytes], is_graph: bool, asked: bool
) -> tuple[Literal["cut", "binary", "spin"], str]:
    """The kind of problem, and the format once the file's comments have had their say."""
    if is_graph:
        if marks:
            raise InputError(f"it sets {' and '.join(marks)}, so it is not a graph; use qubo")
        return "cut", name
    if "vartype" in marks:
        if (marked := _VARTYPES.get(marks["vartype"].lower())) is None:
            raise InputError(f"vartype must be BINARY or SPIN, not {quote(marks['vartype'])}")
        if name == "coo" and not asked:
            name = marked
        elif (name == "coo-spin") != (marked == "coo-spin"):
            raise InputError(f"the format {name} cannot have vartype {marks['vartype'].decode()}")
    return "spin" if name == "coo-spin" else "binary", name


def _without_repeats(graph: Quadratic) -> Quadratic:
    keys = pair_keys(graph.rows, graph.columns)
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    if (differs := graph.weights != graph.weights[firsts][which]).any():
        raise InputError(f"the edge {_pair(graph, keys[differs][0])} is given two weights")
    rows, columns, weights = graph.rows[firsts], graph.columns[firsts], graph.weights[firsts]
    return replace(graph, rows=rows, columns=columns, weights=weights)


def _pair(problem: Quadratic, key: int) -> str:
    return f"{problem.labels[key >> 32]} {problem.labels[key & 0xFFFFFFFF]}"


def _repeats(problem: Quadratic) -> list[str]:
    keys = np.sort(pair_keys(problem.rows, problem.columns))
    again = keys[1:][keys[1:] == keys[:-1]]
    text = "the pair {} is listed more than once; the weights of such entries are added"
    return [text.format(_pair(problem, key)) for key in again[:1]]


def _has_both_triangles(problem: Quadratic) -> bool:
    rows, columns = problem.rows, problem.columns
    both = (rows < columns).any() and (rows > columns).any()
    return bool(both) and is_symmetric(rows, columns, problem.weights)


def _possible_size_line(problem: Quadratic) -> list[str]:
    """A warning if the first entry looks like "n n entries" or "n entries flag"."""
    others = len(problem.weights) - 1
    if others < 2:
        return []
    i, j, weight = problem.rows[0], problem.columns[0], problem.weights[0]
    is_highest = i >= max(problem.rows[1:].max(), problem.columns[1:].max())
    if is_highest and others == (weight if i == j else j):
        return ["its first line is read as an entry, but could be a size line; name the format"]
    return []


def _description(problem: Quadratic) -> str:
    name, is_graph = problem.format or "", problem.kind == "cut"
    variables, entries = ("vertices", "edges") if is_graph else ("variables", "entries")
    offset = f", offset {problem.offset}" if problem.offset else ""
    sizes = f"{problem.n} {variables} from {_FORMATS[name].first}, {len(problem.weights)} {entries}"
    return f"read as {name} ({_FORMATS[name].meaning}): {sizes}{offset}"


def _doubts(problem: Quadratic, marks: dict[str, bytes]) -> list[str]:
    """What the file leaves open, as every file of its format does."""
    name, doubts = problem.format, []
    if name == "coo" and problem.kind == "binary" and "vartype" not in marks:
        doubts.append("it names no vartype, so variables are 0 or 1; for spins, use coo-spin")
    if name in ("coo", "coo-spin") and problem.n and problem.rows.all() and problem.columns.all():
        doubts.append("it may count from 1, but the first value is that of an unused variable 0")
    if name in ("triangle", "full") and "objectiveoffset" not in marks:
        doubts.append(
            "it does not say its sense: Biq Mac's files are minimised, and OR-Library's and"
            " MQLib's need --maximise"
        )
        if len(problem.weights) and (problem.rows != problem.columns).all():
            doubts.append("it has no diagonal entry, so it could be a graph for maxcut")
    return doubts
