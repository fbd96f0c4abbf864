"""Graphs in the DIMACS .col format."""

import warnings
from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpusat.errors import InputError, InputWarning, quote
from gpusat.formula.readers.records import is_comment, records, unexpected, whole
from gpusat.formula.readers.source import Source, name_of, text_chunks
from gpusat.program.arrays import I32, Array

MAX_VERTICES = 5_000_000
MAX_LINES = 10_000_000
_HEADER = "a header such as 'p edge 11 20'"


class Graph(NamedTuple):
    n: int
    edges: I32  # one row of two vertices for each distinct edge; vertices count from 0


def read_graph(source: Source, *, strict: bool = False) -> Graph:
    with text_chunks(source) as chunks:
        lines = records(chunks, MAX_LINES)
        first = next((record for record in lines if not is_comment(record[1])), (0, b""))
        n, declared = header = _header(*first)
        listed = np.array(_ends(lines, header), np.int64).reshape(-1, 2) - 1
        edges = distinct_edges(n, listed)
        loops, anomalies = edges[:, 0] == edges[:, 1], []
        # Published files may list each edge in both directions, and headers count either way.
        if declared not in (len(listed), len(edges)):
            anomalies.append(miscount(declared, len(listed), len(edges)))
        if loops.any():
            anomalies.append(f"vertex {edges[loops][0, 0] + 1} has an edge to itself")
        if strict and anomalies:
            raise InputError(anomalies[0])
    if loops.any():
        anomalies[-1] += "; such edges are left out"
    for anomaly in anomalies:
        warnings.warn(f"{name_of(source)}: {anomaly}", InputWarning, stacklevel=2)
    return Graph(n, edges[~loops])


def distinct_edges(n: int, listed: Array) -> I32:
    """In ascending order, each with its lower vertex first."""
    low, high = np.sort(listed, axis=1).astype(np.int64).T
    return np.column_stack(np.divmod(np.unique(low * n + high), n)).astype(np.int32)


def miscount(declared: int, listed: int, distinct: int) -> str:
    text = f"the header declares {declared} edges, but there are {listed}"
    if declared == 2 * distinct:
        return f"{text}; it is truncated, unless the header counts both directions"
    return f"{text}; it may be truncated" if listed < declared else text


def is_col_header(fields: list[bytes]) -> bool:
    return len(fields) == 4 and fields[0] == b"p" and fields[1] in (b"edge", b"edges", b"col")


def _header(number: int, line: bytes) -> tuple[int, int]:
    if not line:
        raise InputError(f"there is no graph in it; expected {_HEADER}")
    fields = line.lower().split()
    n, m = map(whole, fields[2:]) if is_col_header(fields) else (None, None)
    if n is None or m is None:
        raise unexpected(number, _HEADER, line)
    if n > MAX_VERTICES or m > MAX_LINES:
        limits = f"{MAX_VERTICES:,} vertices and {MAX_LINES:,} edges"
        raise InputError(f"line {number}: the graph is past the limit of {limits}")
    return n, m


def _ends(lines: Iterator[tuple[int, bytes]], header: tuple[int, int]) -> "array[int]":
    ends, n = array("i"), header[0]
    for number, line in lines:
        kind, *fields = line.lower().split()
        # An n line is a vertex's weight. It is ignored, as is an edge's weight (its third number).
        if kind != b"e" and (kind == b"n" or is_comment(kind)):
            continue
        if kind == b"p":
            if ends or _header(number, line) != header:
                raise InputError(f"line {number}: a second header")
            continue
        u, v = map(whole, fields[:2]) if kind == b"e" and 2 <= len(fields) <= 3 else (None, None)
        if u is None or v is None:
            raise unexpected(number, "an edge such as 'e 1 2'", line)
        if not (0 < u <= n and 0 < v <= n):
            raise InputError(
                f"line {number}: vertices are numbered from 1 to {n}: {quote(line.strip())}"
            )
        ends.extend((u, v))
    return ends


def greedy_clique(edges: Array, most: int) -> list[int]:
    """Up to `most` vertices that are all adjacent, taken by highest degree among those left."""
    clique: list[int] = []
    while len(edges) and len(clique) < most:
        degrees = np.bincount(edges.ravel())
        clique.append(int(degrees.argmax()))
        adjacent = np.zeros(len(degrees), bool)
        adjacent[edges[(edges == clique[-1]).any(axis=1)]] = True
        adjacent[clique[-1]] = False
        edges = edges[adjacent[edges].all(axis=1)]
        if not len(edges):
            clique.append(int(adjacent.argmax()))
    return clique[:most]
