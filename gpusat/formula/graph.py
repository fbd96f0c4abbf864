"""Graphs in the DIMACS .col format."""

import warnings
from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpusat.arrays import I32, Array
from gpusat.errors import InputError, InputWarning, quote
from gpusat.formula.records import records, whole
from gpusat.formula.source import Source, name_of, text_chunks

MAX_VERTICES = 5_000_000
MAX_LINES = 10_000_000
_HEADER = "a header such as 'p edge 11 20'"


class Graph(NamedTuple):
    n: int
    edges: I32  # one row of two vertices for each distinct edge; vertices count from 0


def read_graph(source: Source, *, strict: bool = False) -> Graph:
    with text_chunks(source) as chunks:
        lines = records(chunks, MAX_LINES)
        n, declared = _header(lines)
        listed = np.sort(np.array(_ends(lines, n), np.int64).reshape(-1, 2) - 1, axis=1)
        keys = np.unique(listed[:, 0] * n + listed[:, 1])
        edges = np.column_stack(np.divmod(keys, n)).astype(np.int32)
        loops, anomalies = edges[:, 0] == edges[:, 1], []
        # Published files may list each edge in both directions, and headers count either way.
        if declared not in (len(listed), len(edges), 2 * len(edges)):
            anomalies.append(f"the header declares {declared} edges, but there are {len(listed)}")
        if loops.any():
            anomalies.append(f"vertex {edges[loops][0, 0] + 1} has an edge to itself")
        if strict and anomalies:
            raise InputError(anomalies[0])
    if loops.any():
        anomalies[-1] += "; such edges are left out"
    for anomaly in anomalies:
        warnings.warn(f"{name_of(source)}: {anomaly}", InputWarning, stacklevel=2)
    return Graph(n, edges[~loops])


def _header(lines: Iterator[tuple[int, bytes]]) -> tuple[int, int]:
    number, line = next(lines, (0, b""))
    if not line:
        raise InputError(f"there is no graph in it; expected {_HEADER}")
    fields = line.lower().split()
    known = len(fields) == 4 and fields[0] == b"p" and fields[1] in (b"edge", b"edges", b"col")
    n, m = map(whole, fields[2:]) if known else (None, None)
    if n is None or m is None:
        raise InputError(f"line {number}: expected {_HEADER}, not {quote(line)}")
    if n > MAX_VERTICES or m > MAX_LINES:
        limits = f"{MAX_VERTICES:,} vertices and {MAX_LINES:,} edges"
        raise InputError(f"line {number}: the graph is past the limit of {limits}")
    return n, m


def _ends(lines: Iterator[tuple[int, bytes]], n: int) -> "array[int]":
    ends = array("i")
    for number, line in lines:
        kind, *fields = line.lower().split() or [b""]
        if kind == b"n":
            continue  # a vertex weight; it is ignored, as is an edge's weight (its third number)
        u, v = map(whole, fields[:2]) if kind == b"e" and 2 <= len(fields) <= 3 else (None, None)
        if u is None or v is None:
            raise InputError(f"line {number}: expected an edge such as 'e 1 2', not {quote(line)}")
        if not (0 < u <= n and 0 < v <= n):
            raise InputError(f"line {number}: vertices are numbered from 1 to {n}: {quote(line)}")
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
