"""The inner loop of the DIMACS reader: numbers, white space and comments."""

from gpusat.formula.readers import scan as s
from gpusat.formula.readers.scan import Output, Tables
from gpusat.native.jit import call_entry, inline, jit, wide
from gpusat.program.arrays import I64, U8

TAB, LF, CR, SPACE, PLUS, MINUS, ZERO, NINE = b"\t\n\r +-09"
A, C, H, Z = b"achz"
LOWER_CASE = 0x20


@inline
def is_space(byte: int) -> bool:
    return byte == SPACE or TAB <= byte <= CR


@inline
def is_letter(byte: int) -> bool:
    return A <= byte | LOWER_CASE <= Z


@inline
def begins_comment(text: U8, i: int, mode: int, is_open: int) -> bool:
    """Whether the c or C here does. "Cannot open ..." is more likely a failure than a comment."""
    if mode == s.LINE_START:
        return text[i] == C or not is_letter(text[i + 1])
    return not is_open and is_space(text[i + 1])


@inline
def is_keyword(text: U8, i: int, keywords: I64) -> bool:
    word, end = 0, i + s.KEYWORD_LETTERS
    while i < end and is_letter(text[i]):
        word = word << 8 | wide(text[i]) | LOWER_CASE
        i += 1
    k = 0
    while keywords[k] < word:
        k += 1
    return keywords[k] == word


@jit
def scan(text: U8, end: int, state: I64, out: Output, tables: Tables, limit: int) -> int:
    """Read clauses from text[state[POSITION]:end] into `out`. Returns the reason for stopping.

    Look-ahead is not checked: after `end` the text must have its next byte and two zero bytes.
    """
    weighted = state[s.WEIGHTED]
    # With no count of clauses to check, only the lines can show that a 0 was lost or gained.
    by_lines = weighted and not state[s.HAS_HEADER]
    i, line, mode = state[s.POSITION], state[s.LINE], state[s.MODE]
    size, clauses, is_open = state[s.LITERALS], state[s.CLAUSES], state[s.OPEN]
    largest, reason = state[s.LARGEST], s.DONE
    while i < end:
        byte = text[i]
        if byte == LF or byte == CR:  # noqa: SIM109
            if is_open == s.HAS_WEIGHT and state[s.WEIGHT] == 0:
                reason = s.STRAY_ZERO
                break
            if is_open and by_lines:
                reason = s.MISSING_ZERO
                break
            line += byte == LF or text[i + 1] != LF
            mode = s.LINE_START
            i += 1
        elif mode == s.IN_COMMENT:
            while i < end and text[i] != LF and text[i] != CR:
                i += 1
        elif is_space(byte):
            i += 1
        elif byte | LOWER_CASE == C and begins_comment(text, i, mode, is_open):
            mode, j = s.IN_COMMENT, i + 1
            while j < end and (text[j] == SPACE or text[j] == TAB):
                j += 1
            if state[s.MARKS_LEFT] and (j == end or is_keyword(text, j, tables.keywords)):
                reason = s.MARK
                break
            i = j
        elif weighted and not is_open:
            if by_lines and mode == s.IN_LINE and byte | LOWER_CASE != H:
                reason = s.SHARED_LINE
                break
            state[s.POSITION] = i
            j = call_entry(state[s.WEIGHT_READER], state[s.WEIGHT_ARGUMENTS])
            if j < 0:
                reason = -j
                break
            i, mode, is_open = j, s.IN_LINE, s.HAS_WEIGHT
        else:
            j = digits = i + (byte == MINUS or byte == PLUS)  # noqa: SIM109
            value = 0
            while ZERO <= text[j] <= NINE:
                value = min(10 * value + wide(text[j]) - ZERO, limit + 1)
                j += 1
            is_number = digits < j <= i + s.LONGEST_NUMBER and is_space(text[j])
            if not is_number or (value == 0 and byte == MINUS):
                reason = s.WORD
                break
            if value > largest:
                if value > limit:
                    reason = s.LITERAL_TOO_LARGE
                    break
                largest, state[s.LARGEST_LINE] = value, line
            is_open = s.HAS_LITERALS if value else s.CLOSED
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
