"""The inner loop of the DIMACS reader: numbers, white space and comments."""

from gpusat.formula.readers import scan as s
from gpusat.formula.readers.scan import Output, Tables
from gpusat.native.jit import call_entry, inline, jit, wide
from gpusat.program.arrays import I64, U8

TAB, LF, CR, SPACE, PLUS, MINUS, ZERO, NINE = b"\t\n\r +-09"
A, C, D, G, H, K, N, X, Z, LESS, EQUAL, GREATER = b"acdghknxz<=>"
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


@inline
def kind_of(text: U8, i: int, mode: int, is_open: int, state: I64) -> int:
    """The kind of constraint that this token marks, or CLAUSE if it marks none."""
    letter, after = text[i] | LOWER_CASE, text[i + 1]
    if state[s.WEIGHT] or mode == s.PAST_BOUND:
        return s.CLAUSE
    if after == EQUAL and (text[i] == LESS or text[i] == GREATER):
        if mode == s.IN_LINE and not is_open:  # a 0 has made its literals a clause
            return s.CLAUSE
        return s.ENDS_AT_MOST if text[i] == LESS else s.ENDS_AT_LEAST
    if mode != s.LINE_START or not (is_space(after) or after == MINUS or ZERO <= after <= NINE):
        return s.CLAUSE
    if letter == X or letter == K:  # noqa: SIM109
        return s.XOR if letter == X else s.AT_LEAST
    if not state[s.HAS_HEADER]:  # DRAT proofs and graphs have `d` and `n` lines too
        return s.CLAUSE
    return (letter == N) * s.NOT_ALL_EQUAL + (letter == D) * s.SIGNED + (letter == G) * s.GLOBAL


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
            if mode == s.AT_BOUND:
                reason = s.MISSING_BOUND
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
        elif byte > NINE:
            kind = s.CLAUSE if weighted else kind_of(text, i, mode, is_open, state)
            if kind == s.CLAUSE or (is_open and kind < s.ENDS_AT_LEAST):
                reason = s.WORD
                break
            state[s.WEIGHT], is_open = kind, s.HAS_LITERALS
            i += 1 + (kind >= s.ENDS_AT_LEAST)
            mode = s.AT_BOUND if kind >= s.AT_LEAST else s.IN_LINE
        else:
            j = digits = i + (byte == MINUS or byte == PLUS)  # noqa: SIM109
            value = 0
            while ZERO <= text[j] <= NINE:
                value = min(10 * value + wide(text[j]) - ZERO, s.LARGEST_BOUND)
                j += 1
            is_number = digits < j <= i + s.LONGEST_NUMBER and is_space(text[j])
            if not is_number or (value == 0 and byte == MINUS):
                reason = s.WORD
                break
            if mode >= s.AT_BOUND:
                if mode == s.AT_BOUND:
                    is_last, mode = state[s.WEIGHT] >= s.GLOBAL, s.IN_LINE
                    state[s.WEIGHT] += (-value if byte == MINUS else value) * s.KINDS
                    if is_last:
                        out.ends[clauses], out.weights[clauses] = size, state[s.WEIGHT]
                        clauses += 1
                        state[s.WEIGHT], is_open, mode = s.CLAUSE, s.CLOSED, s.PAST_BOUND
                elif value:  # a closing 0 is harmless, and must not be an empty clause
                    reason = s.AFTER_BOUND
                    break
                i = j
                continue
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
                out.ends[clauses], out.weights[clauses] = size, state[s.WEIGHT]
                state[s.WEIGHT] = s.CLAUSE
                clauses += 1
            i, mode = j + (text[j] == SPACE), s.IN_LINE
    state[s.POSITION], state[s.LINE], state[s.MODE] = i, line, mode
    state[s.LITERALS], state[s.CLAUSES], state[s.OPEN] = size, clauses, is_open
    state[s.LARGEST] = largest
    return reason
