"""Writes formulas as DIMACS CNF or WCNF, in a form that `read` gives back unchanged."""

import io
import os
import sys
from collections.abc import Iterator
from importlib import import_module
from itertools import chain
from typing import IO, Any

import numpy as np

from gpusat.errors import InputError
from gpusat.formula import foreign
from gpusat.formula.cnf import ClauseList, Formula, as_formula, checked_shown
from gpusat.formula.literal_weights import warn_of_weights
from gpusat.formula.readers.source import ZSTD
from gpusat.formula.weighted import WeightedFormula, as_weighted
from gpusat.program.arrays import I64
from gpusat.storage import outputs

ROWS_AT_ONCE = 1 << 16
_COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma", ".zst": ZSTD}


def write(
    formula: Formula | WeightedFormula | ClauseList,
    target: "str | os.PathLike[str] | IO[bytes] | IO[str]",
) -> None:
    """Write DIMACS CNF, or WCNF with a header, to a path, "-" or an open file.

    A name that ends in .gz, .bz2, .xz or .zst is compressed. A file is replaced only once the new
    one is whole. XORs, cardinality constraints and `shown` are kept, but no other comment.

    >>> import sys
    >>> write(Formula([[1, -2]], xors=[[2, 3]]), sys.stdout)
    p cnf 3 2
    1 -2 0
    x 2 3 0
    """
    warn_of_weights(formula, "write")
    is_weighted = isinstance(formula, WeightedFormula) or foreign.is_wcnf(formula)
    pieces = wcnf_text(as_weighted(formula)) if is_weighted else cnf_text(as_formula(formula))
    if isinstance(target, str | os.PathLike) and target != "-":
        _to_path(pieces, os.fsdecode(target))
        return
    file: Any = sys.stdout if target == "-" else target
    if not hasattr(file, "write"):
        raise InputError(f"expected a path or an open file, not {type(target).__name__}")
    is_binary = isinstance(file, io.RawIOBase | io.BufferedIOBase)
    for piece in pieces:
        file.write(piece.encode() if is_binary or "b" in str(getattr(file, "mode", "")) else piece)


def _to_path(pieces: Iterator[str], path: str) -> None:
    module = _COMPRESSORS.get(os.path.splitext(path)[1].lower())
    with outputs.claimed(path), outputs.writing(path) as output:
        for data in map(str.encode, pieces):
            # Each of these formats allows one compressed stream after another.
            output.write(import_module(module).compress(data) if module else data)
        output.commit()


def cnf_text(formula: Formula) -> Iterator[str]:
    """Pieces of whole lines."""
    shown, rows, rest = checked_shown(formula), len(formula), list[Iterator[str]]()
    kind = "cnf"
    if more := formula._constraints:
        rows, kind = rows + len(more.xors) + len(more.counted), "knf" if more.counted else "cnf"
        rest = [_lines(more.xors, "x "), _lines(more.counted, "k ", more.bounds)]
    head = f"p {kind} {formula.num_variables} {rows}\n"
    if shown is not None:
        head += f"c p show {' '.join(map(str, (*shown, 0)))}\n"
    return chain([head], _lines(formula), *rest)


def wcnf_text(formula: WeightedFormula) -> Iterator[str]:
    """With the older header, since the 2022 form cannot declare unused variables."""
    top = int(formula.weights.sum()) + 1
    head = f"p wcnf {formula.num_variables} {formula.num_clauses} {top}\n"
    return chain([head], _lines(formula.hard, f"{top} "), _lines(formula.soft, "", formula.weights))


def _lines(rows: Formula, mark: str = "", numbers: "I64 | None" = None) -> Iterator[str]:
    """Each row after the mark and its own number."""
    for first in range(0, len(rows), ROWS_AT_ONCE):
        offsets = rows._offsets[first : first + ROWS_AT_ONCE + 1]
        words = np.insert(rows._literals[offsets[0] : offsets[-1]], offsets[1:] - offsets[0], 0)
        # With a space on each side, only a row's end looks like " 0 ".
        text = f" {'  '.join(map(str, words.tolist()))} ".replace(" 0 ", " 0\n").replace("  ", " ")
        lines = [line[1:] for line in text.splitlines(keepends=True)]
        if numbers is not None:
            own = numbers[first : first + ROWS_AT_ONCE].tolist()
            lines = [f"{number} {line}" for number, line in zip(own, lines, strict=True)]
        yield mark + mark.join(lines)
