"""Reads a WCNF clause's weight for the scanner. It is compiled apart, since CNF never needs it."""

from gpusat.formula.readers import scan as s
from gpusat.formula.readers.scan import Tables
from gpusat.formula.readers.scan_jit import LOWER_CASE, MINUS, NINE, PLUS, ZERO, H, is_space
from gpusat.formula.weighted import HARD
from gpusat.native.jit import inline, inline_generic, jit, wide
from gpusat.program.arrays import I64, U8

POINT, E = b".e"


@inline
def after_digits(text: U8, i: int) -> int:
    while ZERO <= text[i] <= NINE:
        i += 1
    return i


@inline_generic
def weigh(digits: U8, start: int, end: int, state: I64, top: U8) -> bool:
    """Set WEIGHT from these digits. Returns False for a soft weight that is too large.

    The top weight is compared as digits, since files give it values that fit no integer type.
    """
    while start < end and digits[start] == ZERO:
        start += 1
    weight = 0
    for i in range(start, end):
        digit = wide(digits[i]) - ZERO
        overflows = i - start >= 18 and weight > (HARD - digit) // 10
        weight = HARD if overflows else 10 * weight + digit
    above_top, j = end - start - state[s.TOP_DIGITS], 0
    while above_top == 0 and j < end - start:
        above_top = wide(digits[start + j]) - wide(top[j])
        j += 1
    state[s.WEIGHT] = HARD if above_top >= 0 else weight
    return above_top >= 0 or weight != HARD


@jit
def read_float_weight(text: U8, start: int, point: int, state: I64, tables: Tables) -> int:
    """As `read_weight`, for a whole number such as 5.0 or 1.5e+06. `point` follows its 5 or 1."""
    end = last = after_digits(text, point + 1) if text[point] == POINT else point
    exponent = 0
    if text[last] | LOWER_CASE == E:
        first = last + 1 + (text[last + 1] == PLUS or text[last + 1] == MINUS)
        end = after_digits(text, first)
        if not 0 < end - first <= 3:
            return -s.WORD
        for i in range(first, end):
            exponent = 10 * exponent + wide(text[i]) - ZERO
        exponent = -exponent if text[last + 1] == MINUS else exponent
    if not is_space(text[end]) or end - start > s.LONGEST_NUMBER:
        return -s.WORD
    length = point - start + exponent  # of the whole part
    for k in range(max(length, last - start)):
        i = start + k + (start + k >= point)
        digit = wide(text[i]) if i < last else ZERO
        if k >= length and digit != ZERO:
            return -s.WORD
        tables.digits[k] = digit
    fits = weigh(tables.digits, 0, max(length, 0), state, tables.top)
    return end if fits else -s.WEIGHT_TOO_LARGE


@jit
def read_weight(text: U8, state: I64, tables: Tables) -> int:
    """Read the weight at POSITION into WEIGHT. Returns its end, or a negated reason to stop."""
    i = state[s.POSITION]
    if text[i] | LOWER_CASE == H and is_space(text[i + 1]):
        state[s.WEIGHT] = HARD
        return i + 1
    start = i + (text[i] == PLUS)
    end = after_digits(text, start)
    if end == start or end - i > s.LONGEST_NUMBER:
        return -s.WORD
    if not is_space(text[end]):
        return read_float_weight(text, start, end, state, tables)
    return end if weigh(text, start, end, state, tables.top) else -s.WEIGHT_TOO_LARGE
