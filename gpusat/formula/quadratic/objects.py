"""Problems from Python's objects: dicts, edge lists, matrices, NetworkX graphs and dimod models."""

import numbers
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from gpusat.errors import InputError, InputWarning, quote
from gpusat.formula.quadratic.pairs import is_symmetric
from gpusat.formula.quadratic.problem import Quadratic
from gpusat.formula.quadratic.weights import as_weight, as_weights, joined
from gpusat.inputs.containers import is_masked, is_series, loaded, members
from gpusat.inputs.quadratic import MAX_ENTRIES, MAX_VARIABLES, TOO_LARGE
from gpusat.program.arrays import I32, Array


class _Entries(NamedTuple):
    labels: Sequence[Hashable]
    rows: I32
    columns: I32
    weights: Array


def from_graph(graph: Any) -> Quadratic:
    if isinstance(graph, loaded("networkx", "Graph")):
        return Quadratic("cut", *_networkx(graph))
    if _is_matrix(graph):  # first, since one kind of sparse matrix is a dict too
        if graph.shape[1:] in ((2,), (3,)) and graph.shape[0] != graph.shape[1]:
            raise InputError("an adjacency matrix must be square; pass edges as a list of tuples")
        return Quadratic("cut", *_adjacency(_matrix(graph)))
    if isinstance(graph, Mapping):
        return Quadratic("cut", *_labelled(list(graph), list(graph.values())))
    kinds = "a NetworkX graph, a matrix, a dict such as {(0, 1): 2.5} or a list of edges"
    if _is_dimod(graph):
        raise InputError(f"a graph must be {kinds}; a dimod model is for qubo or ising")
    edges = list(members(graph, f"a graph must be {kinds}"))
    if _has_rows_of_a_matrix(edges):
        return Quadratic("cut", *_adjacency(_matrix(edges)))
    for edge in edges:
        if not isinstance(edge, tuple | list) or len(edge) not in (2, 3):
            raise InputError(f"an edge must be (u, v) or (u, v, weight), not {_shown(edge)}")
    weights = [edge[2] if len(edge) == 3 else 1 for edge in edges]
    return Quadratic("cut", *_labelled([(edge[0], edge[1]) for edge in edges], weights))


def _has_rows_of_a_matrix(rows: list[Any]) -> bool:
    """Whether a list is a square matrix. Two or three edges can be square too."""
    if not rows or not all(type(row) is list and len(row) == len(rows) for row in rows):
        return False
    if len(rows) not in (2, 3):
        return True
    if not all(isinstance(item, numbers.Number | np.bool_) for item in chain(*rows)):
        return False
    if any(row[i] for i, row in enumerate(rows)):
        raise InputError("these lists could be edges or a matrix; pass tuples, or an array")
    return True


def from_qubo(q: Any) -> Quadratic:
    if _is_dimod(q):
        return from_dimod(q)
    return Quadratic("binary", *_pairs_or_matrix(q, "Q"))


def from_ising(h: Any, j: Any) -> Quadratic:
    if _is_dimod(h):
        if j is not None:
            raise InputError("a dimod model has its own couplings, so J must be left out")
        return from_dimod(h)
    j = {} if j is None else j
    is_graph = isinstance(j, loaded("networkx", "Graph"))
    labels, rows, columns, couplings = _networkx(j) if is_graph else _pairs_or_matrix(j, "J")
    is_dict = isinstance(j, Mapping) and not _is_matrix(j)
    named, fields = _fields(h, labels, is_dict)
    merged = _in_order([*named, *labels]) if is_dict else tuple(dict.fromkeys([*labels, *named]))
    if len(merged) > len(labels) and not (is_dict or is_graph):
        raise InputError(f"h has a field for {_shown(merged[-1])}, which is not a row of J")
    _require_within_limits(len(merged), len(fields) + len(couplings))
    of_h, of_j = _numbered(merged, named, labels)
    loops, constant = rows == columns, 0
    if loops.any():
        spin, constant = _shown(labels[rows[loops][0]]), sum(couplings[loops].tolist())
        note = f"J couples {spin} to itself, which only adds a constant; fields belong in h"
        warnings.warn(note, InputWarning, stacklevel=4)
    rows, columns = (np.concatenate([of_h, of_j[ends[~loops]]]) for ends in (rows, columns))
    return Quadratic("spin", merged, rows, columns, joined([fields, couplings[~loops]]), constant)


def _fields(h: Any, labels: Sequence[Hashable], are_partial: bool) -> tuple[list[Any], Array]:
    """The variables that h names, and their fields. `labels` are J's, which may omit some."""
    if isinstance(h, Mapping) or is_series(h):
        named, given = list(h.keys()), [field for _, field in h.items()]
    else:
        wanted = "h must be a dict, a list or a dimod model"
        given = [] if h is None else list(members(h, wanted, ordered=True))
        named = list(range(len(given)))
        if given and not (are_partial and all(map(_is_integer, labels))):
            if len(labels) != len(given):
                raise InputError(f"h has {len(given)} fields, but J has {len(labels)} variables")
            if set(labels) != set(named):  # the list could go by position or by label
                raise InputError("J has labels, so h must be a dict from those labels to fields")
    return named, as_weights(given, lambda i: f"the field of {_shown(named[i])}")


def _is_dimod(value: object) -> bool:
    return isinstance(value, loaded("dimod", "BinaryQuadraticModel"))


def from_dimod(model: Any) -> Quadratic:
    """The model in its own vartype, and with its own order of variables."""
    labels = tuple(model.variables)
    _require_within_limits(len(labels), len(labels) + model.num_interactions)
    linear, (rows, columns, quadratic), offset = model.to_numpy_vectors(labels)
    own = np.arange(len(labels))
    rows, columns = (np.concatenate([own, ends]).astype(np.int32) for ends in (rows, columns))
    weights = np.concatenate([linear, quadratic])
    entries = _checked(labels, rows, columns, weights)
    problem = Quadratic("spin" if model.vartype.name == "SPIN" else "binary", *entries)
    return with_offset(problem, offset)


def with_offset(problem: Quadratic, offset: Any) -> Quadratic:
    return replace(problem, offset=problem.offset + as_weight(offset, lambda _: "the offset"))


def _is_sparse(value: object) -> bool:
    return any(isinstance(value, loaded("scipy.sparse", name)) for name in ("sparray", "spmatrix"))


def _is_matrix(value: object) -> bool:
    return isinstance(value, (np.ndarray, loaded("pandas", "DataFrame"))) or _is_sparse(value)


def _is_integer(label: object) -> bool:
    return isinstance(label, int | np.integer)


def _shown(value: object) -> str:
    return quote(value) if isinstance(value, str) else quote(repr(value))[1:-1]


def _require_within_limits(variables: int, entries: int) -> None:
    if variables > MAX_VARIABLES or entries > MAX_ENTRIES:
        raise InputError(TOO_LARGE)


def _checked(labels: Sequence[Hashable], rows: Array, columns: Array, given: Any) -> _Entries:
    def where(i: int) -> str:
        return f"the weight of ({_shown(labels[rows[i]])}, {_shown(labels[columns[i]])})"

    return _Entries(
        labels, rows.astype(np.int32), columns.astype(np.int32), as_weights(given, where)
    )


def _in_order(labels: Iterable[Any]) -> tuple[Hashable, ...]:
    """The distinct labels: sorted if they are integers, and else as they first come."""
    try:
        distinct = dict.fromkeys(labels)
    except TypeError as error:
        raise InputError(f"a variable's label must be hashable ({error})") from None
    return tuple(sorted(distinct) if all(map(_is_integer, distinct)) else distinct)


def _numbered(labels: Sequence[Hashable], *lists: Iterable[Hashable]) -> list[I32]:
    number = dict(zip(labels, range(len(labels)), strict=True)).__getitem__
    return [np.fromiter(map(number, named), np.int32) for named in lists]


def _labelled(
    pairs: list[Any], weights: list[Any], labels: Sequence[Hashable] | None = None
) -> _Entries:
    _require_within_limits(0, len(pairs))
    for pair in pairs:
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise InputError(f"a key must be a pair of variables, like (0, 1), not {_shown(pair)}")
    ends = list(chain.from_iterable(pairs))
    labels = _in_order(ends) if labels is None else labels
    _require_within_limits(len(labels), 0)
    (places,) = _numbered(labels, ends)
    return _checked(labels, places[::2], places[1::2], weights)


def _networkx(graph: Any) -> _Entries:
    edges = list(graph.edges(data="weight", default=1))
    return _labelled([edge[:2] for edge in edges], [edge[2] for edge in edges], tuple(graph))


def _pairs_or_matrix(value: Any, name: str) -> _Entries:
    if isinstance(value, list | tuple) and value and all(isinstance(row, tuple) for row in value):
        # Three entries (i, j, weight) would pass for a matrix.
        raise InputError(f"{name} could be entries or rows; pass a dict, or lists or an array")
    if _is_matrix(value) or isinstance(value, list | tuple):
        return _matrix(value)
    if isinstance(value, Mapping):
        return _labelled(list(value), list(value.values()))
    kinds = "a dict such as {(0, 1): 2.5}, a square matrix or a dimod BinaryQuadraticModel"
    raise InputError(f"{name} must be {kinds}, not {type(value).__name__}")


def _matrix(matrix: Any) -> _Entries:
    """The entries of a square matrix that are not 0."""
    labels = None
    if is_masked(matrix):
        raise InputError("the matrix's mask would be lost; pass .filled(0)")
    if isinstance(matrix, loaded("pandas", "DataFrame")):
        labels = tuple(matrix.index)
        if labels != tuple(matrix.columns) or not matrix.index.is_unique:
            raise InputError("a data frame needs the same distinct labels on its rows and columns")
        matrix = matrix.to_numpy(None if matrix.dtypes.nunique() == 1 else object)
    elif isinstance(matrix, list | tuple):
        if not all(isinstance(row, list | tuple | np.ndarray) for row in matrix):
            raise InputError("a matrix must be a list of rows of numbers")
        # As objects, since NumPy would round large integers that stand beside floats.
        with _only_numbers():
            matrix = np.array(matrix, object) if matrix else np.empty((0, 0))
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"a matrix must be square, not of shape {matrix.shape}")
    n = matrix.shape[0]
    if _is_sparse(matrix):
        _require_within_limits(n, matrix.nnz)
        listed = matrix.tocoo()
        rows, columns, given = listed.row, listed.col, listed.data
    else:
        _require_within_limits(n, 0)
        with _only_numbers():
            present = np.asarray(matrix != 0)
        _require_within_limits(n, int(np.count_nonzero(present)))
        rows, columns = present.nonzero()
        given = np.asarray(matrix)[present]
    entries = _checked(range(n) if labels is None else labels, rows, columns, given)
    return _kept(entries, entries.weights != 0)


@contextmanager
def _only_numbers() -> Iterator[None]:
    """Explain NumPy's failure on an item such as pandas' NA, or an array."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise InputError(f"every item of a matrix must be a real number ({error})") from None


def _kept(entries: _Entries, mask: Array) -> _Entries:
    return _Entries(entries.labels, *(part[mask] for part in entries[1:]))


def _adjacency(matrix: _Entries) -> _Entries:
    """The edges of an adjacency matrix, each once."""
    upper, lower = matrix.rows < matrix.columns, matrix.rows > matrix.columns
    if not (upper.any() and lower.any()):
        return matrix
    if not is_symmetric(*matrix[1:]):
        raise InputError(
            "an adjacency matrix must be symmetric or triangular; pass (A + A.T) / 2 for the mean"
            " of its halves, or edges as a list of tuples"
        )
    return _kept(matrix, upper)
