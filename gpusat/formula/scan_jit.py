"""The inner loop of the DIMACS reader: integers, white space and comments."""

from gpusat.arrays import I64, U8
from gpusat.formula import scan as s
from gpusat.formula.scan import Output
from gpusat.formula.weighted import HARD
from gpusat.native.jit import inline, jit, wide

TAB, LF, CR, SPACE, PLUS, MINUS, ZERO, NINE = b"\t\n\r +-09"
C, H, I, M, P, T, W = b"chimptw"  # noqa: E741
LOWER_CASE = 0x20


@inline
def is_space(byte: int) -> bool:
    return byte == SPACE or TAB <= byte <= CR


@inline
def may_be_directive(text: U8, i: int) -> bool:
    """Whether a comment that starts here could mark a weighted or projected count."""
    letter = text[i] | LOWER_CASE
    if letter == P or letter == T:  # noqa: SIM109
        return is_space(text[i + 1])
    return (letter == I) | (letter == W) | (letter == M)


@inline
def read_weight(text: U8, i: int, state: I64, top: U8) -> int:
    """Read a clause's weight into WEIGHT. Returns the token's end, or a negated reason to stop.

    The top weight is compared as digits, since files give it values that fit no integer type.
    """
    if text[i] == H and is_space(text[i + 1]):
        state[s.WEIGHT] = HARD
        return i + 1
    j = start = i + (text[i] == PLUS)
    while text[start] == ZERO:
        start += 1
    weight, end = 0, start
    while ZERO <= text[end] <= NINE:
        digit = wide(text[end]) - ZERO
        weight = HARD if weight > (HARD - digit) // 10 else 10 * weight + digit
        end += 1
    if end == j or not is_space(text[end]):
        return -s.WORD
    above_top, j = end - start - state[s.TOP_DIGITS], 0
    while above_top == 0 and j < end - start:
        above_top = wide(text[start + j]) - wide(top[j])
        j += 1
    state[s.WEIGHT] = HARD if above_top >= 0 else weight
    return -s.WEIGHT_TOO_LARGE if above_top < 0 and weight == HARD else end


@jit
def scan(text: U8, end: int, state: I64, out: Output, top: U8, limit: int) -> int:
    """Read clauses from text[state[POSITION]:end] into `out`. Returns the reason for stopping.

    The text must end in white space and have two more bytes after it: look-ahead is not checked.
    """
    weighted = state[s.WEIGHTED]
    i, line, mode = state[s.POSITION], state[s.LINE], state[s.MODE]
    size, clauses, is_open = state[s.LITERALS], state[s.CLAUSES], state[s.OPEN]
    largest, reason = state[s.LARGEST], s.DONE
    while i < end:
        byte = text[i]
        if byte == LF or byte == CR:  # noqa: SIM109
            line += byte == LF or text[i + 1] != LF
            mode = s.LINE_START
            i += 1
        elif mode == s.IN_COMMENT:
            while i < end and text[i] != LF and text[i] != CR:
                i += 1
        elif is_space(byte):
            i += 1
        elif byte == C and (mode == s.LINE_START or (not is_open and is_space(text[i + 1]))):
            mode, j = s.IN_COMMENT, i + 1
            while j < end and (text[j] == SPACE or text[j] == TAB):
                j += 1
            if state[s.DIRECTIVES_LEFT] and may_be_directive(text, j):
                reason = s.DIRECTIVE
                break
            i = j
        elif weighted and not is_open:
            j = read_weight(text, i, state, top)
            if j < 0:
                reason = -j
                break
            i, mode, is_open = j, s.IN_LINE, 1
        else:
            j = digits = i + (byte == MINUS or byte == PLUS)  # noqa: SIM109
            value = 0
            while ZERO <= text[j] <= NINE:
                value = min(10 * value + wide(text[j]) - ZERO, limit + 1)
                j += 1
            if j == digits or not is_space(text[j]) or (value == 0 and byte == MINUS):
                reason = s.WORD
                break
            if value > largest:
                if value > limit:
                    reason = s.LITERAL_TOO_LARGE
                    break
                largest, state[s.LARGEST_LINE] = value, line
            is_open = value != 0
            if is_open:
                out.literals[size] = -value if byte == MINUS else value
                size += 1
            else:
                out.ends[clauses] = size
                if weighted:
                    out.weights[clauses] = state[s.WEIGHT]
                clauses += 1
            i, mode = j + (text[j] == SPACE), s.IN_LINE
    state[s.POSITION], state[s.LINE], state[s.MODE] = i, line, mode
    state[s.LITERALS], state[s.CLAUSES], state[s.OPEN] = size, clauses, is_open
    state[s.LARGEST] = largest
    return reason
