"""The visits of a sweep in the format of kernels/levels.cuh, made from a stage's own tables.

The CUDA sources of cooperative variants get each whole number here as a `#define`.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from gpusat.program.layout import SLOT
from gpusat.program.parameters import Anneal, Focused
from gpusat.program.stages import Stage

# The bits of a word: its row, its flags, and a byte of ones if the row is inverted.
ROW_BITS = 16
ENDS_LIST = 16  # these terms are the last of a literal or of a bit plane
ENDS_BODY = 17
MORE_FACTORS = 18
INVERT_TERM = 19
NEVER_SET = 20
INVERTED_ROW = 0xFF << 24
DRAWS = 8  # random numbers that a warp draws at a time
CLAUSE_TERMS, SUM_TERMS = 4, 8  # that focused and anneal read at a time
PREFETCH = 8  # how many 16-byte units ahead a warp loads its table into the cache
SUM_WIDTHS = 3, 6, 12  # the planes that anneal_block.cu may keep in registers

Term: TypeAlias = list[int]  # the words of its factors; the last may have INVERT_TERM


class Visit(NamedTuple):
    variable: int
    body: list[int]
    lowest_plane: int = 0
    constant: int = 0


def sum_width(stage: Stage) -> int | None:
    """The planes that annealing's sum needs, or None for another kernel or too large a sum."""
    if not isinstance(stage.arguments, Anneal):
        return None
    most = 2 * stage.arguments.scratch  # a plane's full adders each take two inputs and one row
    return next((width for width in SUM_WIDTHS if most < 1 << width), None)


def visits(stage: Stage, n: int) -> list[Visit]:
    """The stage's visits, in the order of a sweep."""
    if isinstance(stage.arguments, Anneal):
        return list(_of_anneal(stage.arguments, n))
    assert isinstance(stage.arguments, Focused) and stage.width
    return list(_of_focused(stage.arguments, stage.width, n))


def _false(literal: int) -> int:
    """The word for the lanes in which a literal is false."""
    return literal >> 1 | (0 if literal & 1 else INVERTED_ROW)


def _packed(terms: list[Term], count: int, factors: int, n: int) -> list[int]:
    """A list of terms as `Terms<count, factors>` reads it. Variable n, always false, pads it."""
    never, always, inverted = _false(2 * n + 1), _false(2 * n), 1 << INVERT_TERM
    terms = sorted(terms, key=len, reverse=True)
    terms += [[never]] * (-len(terms) % count if terms else count)
    words: list[int] = []
    for start in range(0, len(terms), count):
        length = max(len(terms[start]), factors)
        padded = (
            term + [always | term[-1] & inverted] * (length - len(term))
            for term in terms[start : start + count]
        )
        for factor, row in enumerate(zip(*padded, strict=True), 1):
            words += row
            words[-count] |= (factor < length) << MORE_FACTORS
    words[-count] |= 1 << ENDS_LIST
    return words


def _of_focused(tables: Focused, width: int, n: int) -> Iterator[Visit]:
    first, wide_first, wide = (
        table.tolist() for table in (tables.first, tables.wide_first, tables.wide_clauses)
    )
    words = [_false(slot // SLOT) for slot in tables.others.tolist()]
    inlined = [words[i : i + width - 1] for i in range(0, len(words), width - 1)]

    def clauses_of(literal: int) -> list[int]:
        terms = inlined[first[literal] : first[literal + 1]]
        for at in wide[wide_first[literal] : wide_first[literal + 1]]:
            terms.append([_false(x) for x in wide[at + 1 : at + 1 + wide[at]] if x != literal])
        return _packed(terms, CLAUSE_TERMS, 2, n)

    for variable in tables.order.tolist():
        yield Visit(variable, clauses_of(2 * variable) + clauses_of(2 * variable + 1))


def _of_anneal(tables: Anneal, n: int) -> Iterator[Visit]:
    """Reads the circuits that kernels/anneal.cu describes, and leaves out their carries."""
    numbers = iter(tables.circuits.tolist())

    def take(count: int) -> list[int]:
        return [next(numbers) for _ in range(count)]

    for _ in range(n):
        variable, bias, lowest, top, runs = take(5)
        products: list[Term] = []
        for _ in range(runs):
            clauses, others, mask = take(3)
            for _ in range(clauses):
                products.append([_false(slot // SLOT) for slot in take(others)])
                products[-1][-1] |= mask & 1 << INVERT_TERM
        planes: list[list[Term]] = []
        for _ in range(lowest, top + 1):
            literals = [slot // SLOT for slot in take(2 * next(numbers))]
            scratch_rows = [x // 2 - n - 1 for x in literals if x // 2 > n]
            planes.append([[_false(x)] for x in literals if x // 2 < n])
            planes[-1] += [products[row] for row in scratch_rows if row < len(products)]
        while len(planes) > 1 and not planes[-1]:
            planes.pop()
        body = [word for terms in planes for word in _packed(terms, SUM_TERMS, 1, n)]
        body[-SUM_TERMS] |= 1 << ENDS_BODY
        yield Visit(variable, body, lowest, bias - (1 << top))
