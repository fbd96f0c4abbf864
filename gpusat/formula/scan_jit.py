"""The inner loop of the DIMACS reader: integers, white space and comments."""

from gpusat.arrays import I32, I64, U8
from gpusat.formula import scan as s
from gpusat.native.jit import inline, jit, wide

TAB, LF, CR, SPACE, PLUS, MINUS, ZERO, NINE = b"\t\n\r +-09"
C, I, P, T = b"cipt"  # noqa: E741


@inline
def is_space(byte: int) -> bool:
    return byte == SPACE or TAB <= byte <= CR


@jit
def scan(text: U8, end: int, state: I64, literals: I32, ends: I64, limit: int) -> int:
    """Read text[state[POSITION]:end], which ends in white space and has two more bytes after it.

    Appends to `literals`, and the literal count to `ends` at each 0.
    """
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
            if text[j] == I or ((text[j] == P or text[j] == T) and is_space(text[j + 1])):
                reason = s.DIRECTIVE
                break
            i = j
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
                    reason = s.TOO_LARGE
                    break
                largest, state[s.LARGEST_LINE] = value, line
            is_open = value != 0
            if is_open:
                literals[size] = -value if byte == MINUS else value
                size += 1
            else:
                ends[clauses] = size
                clauses += 1
            i, mode = j + (text[j] == SPACE), s.IN_LINE
    state[s.POSITION], state[s.LINE], state[s.MODE] = i, line, mode
    state[s.LITERALS], state[s.CLAUSES], state[s.OPEN] = size, clauses, is_open
    state[s.LARGEST] = largest
    return reason
