"""From chunks of DIMACS text to a formula. Where the chunks end never changes the result.

A compiled scanner (scan_jit.py) reads the clauses. It returns to `_Parser` for anything else:
headers, end marks, errors, and comments that may be marks (marks.py).
"""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.errors import InputError, quote
from gpusat.formula import marks
from gpusat.formula.cnf import Formula, from_arrays, require_size
from gpusat.formula.readers import scan
from gpusat.formula.readers.header import Header, parse_header
from gpusat.formula.readers.hybrid import from_lines
from gpusat.formula.readers.source import leading
from gpusat.formula.weighted import MAX_TOTAL_WEIGHT, WeightedFormula, from_scanned
from gpusat.inputs import limits
from gpusat.program.arrays import I32, I64

# Possible marks are matched in Python, a hundred times slower than the scanner skips comments.
# After this many the rest are skipped, and the formula is marked UNCHECKED.
MOST_MARKS = 500_000
LONGEST_LINE = 1 << 26  # of a header or a mark
_LONGEST_CARRY = 4 * scan.LONGEST_NUMBER  # of an unfinished line, held over to the next chunk
_HEAD = 1 << 20  # bytes in which an `h` line makes a file WCNF
_HARD_LINE = re.compile(rb"[\r\n][ \t]*[hH]\s")
_LINE = re.compile(rb"[^\r\n]*")
_CONSTRAINT = re.compile(rb"[xk]\s*-?\d|[<>]=", re.IGNORECASE)
_NO_TOP = 1 << 40  # TOP_DIGITS without a top weight: more digits than any weight has
_PACKED = sorted(int.from_bytes(word[: scan.KEYWORD_LETTERS]) for word in marks.KEYWORDS)
_KEYWORDS = np.array([*_PACKED, 2**63 - 1], np.int64)
_UNSUPPORTED = {
    rb"[ae]\s+\d": "QDIMACS quantifiers are not supported",
    rb"w\s+-?\d+\*": "pseudo-Boolean constraints are not supported",
    rb"w\s+-?\d": "literal weights are not supported",
    rb"p\s+pcnf\b|vp\s+\d": "projected counting is not supported",
}
_END_MARKS = {b"%": "%", b"\x1a": "Ctrl-Z"}  # SATLIB's, and that of DOS
_BY_LINES = "WCNF without a header has one clause on each line"
_FAULTS = {
    scan.MISSING_ZERO: f"no 0 ends the clause, so it may be truncated; {_BY_LINES}",
    scan.STRAY_ZERO: "a stray 0 stands where a clause's weight should be",
    scan.SHARED_LINE: f"more follows the 0 that ends the clause; {_BY_LINES}",
    scan.MISSING_BOUND: "the constraint has no bound",
    scan.AFTER_BOUND: "more follows the bound that ends the constraint",
}


class Parsed(NamedTuple):
    formula: Formula | WeightedFormula
    anomalies: list[str]  # the text of any warnings
    has_header: bool


def parse(chunks: Iterator[bytes], weighted: bool = False) -> Parsed:
    """The formula in the text: WCNF if `weighted`, unless a header or an early `h` line decides."""
    first = leading(chunks, _HEAD)
    head = b"".join(first)[:_HEAD]
    has_hard = (b"h" in head or b"H" in head) and _HARD_LINE.search(b"\n" + head)
    parser = _Parser(weighted or bool(has_hard))
    pieces = _pieces(chain(first, chunks))
    for piece, following in pieces:
        if (rest := parser.feed(piece, following)) is not None:
            parser.drops_data = _holds_data(chain([(rest, following)], pieces))
            for _ in chunks:  # so that a compressed file's checksum is still verified
                pass
            break
    # WCNF needs no header, so a comment alone is an instance. No text at all is a failed download.
    return parser.finish(may_be_empty=weighted and head.lstrip()[:1] in (b"c", b"C"))


def _holds_data(pieces: Iterator[tuple[bytes, bytes]]) -> bool:
    """Whether the text after an end mark is more than comments and SATLIB's lone 0."""
    parser = _Parser(weighted=False, has_ended=True)
    for piece, following in pieces:
        try:
            parser.feed(piece, following)
        except InputError:
            return True
        if parser.size or parser.clauses > 1 or parser.header or parser.marks.kinds:
            return True
    return False


def _pieces(chunks: Iterator[bytes]) -> Iterator[tuple[bytes, bytes]]:
    """Pairs of a piece of text and the byte after it, cut so that no number is split.

    A piece ends at a line break or, within a very long line, at a blank.
    """
    carry = b""
    for chunk in chunks:
        text = carry + chunk
        tail = max(0, len(text) - _LONGEST_CARRY)
        # The last byte is held back, since a CR needs to see whether LF follows.
        cut = max(text.rfind(end, tail, -1) for end in b"\n\r") + 1
        if not cut and tail:
            # With no blank either, this is part of a comment or too long to be a number.
            cut = max(text.rfind(space, tail, -1) for space in b" \t\v\f") + 1 or len(text) - 1
        if cut:
            yield text[:cut], text[cut : cut + 1]
        carry = text[cut:]
    yield carry + b"\n", b""


class _Parser:
    def __init__(self, weighted: bool, has_ended: bool = False) -> None:
        self.has_ended = has_ended  # the text follows an end mark, so more of them mean nothing
        self.drops_data = False  # some follows the end mark
        self.end_mark = b""
        self.state = np.zeros(scan.FIELDS, np.int64)
        self.state[[scan.LINE, scan.WEIGHTED, scan.TOP_DIGITS]] = 1, weighted, _NO_TOP
        self.state[scan.MARKS_LEFT] = MOST_MARKS
        self.tables = scan.Tables(_KEYWORDS, *np.zeros((2, scan.MOST_DIGITS), np.uint8))
        # Why the scanner stopped, and the rest of that line, which may span several pieces.
        self.reason, self.line = scan.DONE, bytearray()
        self.header: Header | None = None
        self.late_header = 0  # the line on which the header is repeated among the clauses
        self.marks = marks.Marks()
        self.literals: list[I32] = []
        self.ends: list[I64] = [np.zeros(1, np.int64)]
        self.weights: list[I64] = []
        self.kinds: list[tuple[int, I64]] = []  # of pieces with constraints, after so many clauses
        self.size = self.clauses = 0

    def feed(self, piece: bytes, following: bytes) -> bytes | None:
        """Parse one piece of text. If it has an end mark, returns the rest of the piece."""
        state, room = self.state, len(piece) // 2 + 1
        out = scan.Output(np.empty(room, np.int32), *np.empty((2, room), np.int64))
        text = np.frombuffer(piece + following + b"\0\0", np.uint8)
        state[[scan.POSITION, scan.LITERALS, scan.CLAUSES]] = 0
        scanner = native.Call(
            "gpusat.formula.readers.scan_jit:scan",
            *(text, len(piece), state, out, self.tables, limits.MAX_VARIABLES),
        )

        def resume() -> int:
            if state[scan.WEIGHTED]:  # a header may have said so since the last call
                function = "gpusat.formula.readers.scan_weight_jit:read_weight"
                reader = native.Call(function, text, state, self.tables)
                state[scan.WEIGHT_READER], state[scan.WEIGHT_ARGUMENTS] = (
                    reader.address,
                    reader.block,
                )
            return scanner()

        more = True
        while more and (reason := self.reason or resume()) != scan.DONE:
            rest = _LINE.match(piece, state[scan.POSITION])
            assert rest
            self.line += rest[0]
            if rest.end() == len(piece) and len(self.line) <= LONGEST_LINE:
                self.reason = reason
                break
            more = self._handle_line(reason, bytes(self.line[: LONGEST_LINE + 1]))
            self.reason, self.line = scan.DONE, bytearray()
            state[scan.POSITION], state[scan.MODE] = rest.end(), scan.IN_COMMENT
        self.literals.append(out.literals[: state[scan.LITERALS]].copy())
        self.ends.append(out.ends[: state[scan.CLAUSES]] + self.size)
        weights = out.weights[: state[scan.CLAUSES]]
        if state[scan.WEIGHTED]:
            self.weights.append(weights.copy())
        elif weights.any():
            self.kinds.append((self.clauses, weights.copy()))
        self.size += len(self.literals[-1])
        self.clauses += len(self.ends[-1])
        require_size(self.clauses, self.size)
        return None if more else piece[state[scan.POSITION] :]

    def _handle_line(self, reason: int, line: bytes) -> bool:
        """Handle the rest of a line at which the scanner stopped. Returns False at an end mark."""
        if reason == scan.MARK:
            self.marks.add(line)
            self.state[scan.MARKS_LEFT] -= 1
            if not self.state[scan.MARKS_LEFT] or len(line) > LONGEST_LINE:
                self.marks.kinds.add(marks.UNCHECKED)
            return True
        is_word = reason == scan.WORD and self.state[scan.MODE] == scan.LINE_START
        if is_word and line.strip() in _END_MARKS:
            self.end_mark = line.strip()
            return self.has_ended
        try:
            for pattern, message in _UNSUPPORTED.items():
                if is_word and re.match(pattern, line, re.IGNORECASE):
                    raise InputError(message)
            if not (is_word and line[:2].strip() in (b"p", b"P")):
                raise InputError(_FAULTS.get(reason) or self._fault_of_token(reason, line))
            self._read_header(line)
        except InputError as error:
            raise InputError(f"line {self.state[scan.LINE]}: {error}") from None
        return True

    def _fault_of_token(self, reason: int, line: bytes) -> str:
        token, weighted = line[: scan.LONGEST_NUMBER + 1].split()[0], self.state[scan.WEIGHTED]
        if reason == scan.LITERAL_TOO_LARGE:
            return f"literal {quote(token)} is past the limit of {limits.MAX_VARIABLES:,} variables"
        if reason == scan.WEIGHT_TOO_LARGE:
            return f"weight {quote(token)} is past the limit of {MAX_TOTAL_WEIGHT:,}"
        if len(token) > scan.LONGEST_NUMBER and token[1:].isdigit():
            return f"a number is past the limit of {scan.LONGEST_NUMBER:,} characters"
        if token in (b"h", b"H") and not weighted and self.state[scan.MODE] == scan.LINE_START:
            return "a hard clause, which only WCNF has, in a file read as CNF"
        if _CONSTRAINT.match(line):
            if weighted:
                return "XOR and cardinality constraints are not supported in WCNF"
            if self.state[scan.OPEN] and self.state[scan.MODE] == scan.LINE_START:
                return "a constraint begins, but no 0 has ended the one before"
        if weighted and not self.state[scan.OPEN]:
            may_be_cnf = not self.header and re.fullmatch(rb"-\d+", token)
            advice = "; if this is CNF, give it a 'p cnf' header" if may_be_cnf else ""
            return f"expected h or a whole weight of 0 or more, found {quote(token)}{advice}"
        expected = "an integer" if self.header or self._has_data() else "DIMACS CNF"
        return f"expected {expected}, found {quote(token)}"

    def _has_data(self) -> bool:
        return bool(self.clauses or self.state[scan.OPEN] or self.state[scan.CLAUSES])

    def _read_header(self, line: bytes) -> None:
        if not self.header and self._has_data():
            raise InputError("a header after clauses")
        if len(line) > LONGEST_LINE:
            raise InputError(f"the header is past the limit of {LONGEST_LINE:,} bytes")
        header = parse_header(line)
        if self.header and (header != self.header or self.state[scan.OPEN]):
            where = "inside a clause" if header == self.header else "that differs from the first"
            raise InputError(f"a second header {where}")
        if self._has_data():
            self.late_header = self.late_header or int(self.state[scan.LINE])
        self.header = header
        self.state[scan.WEIGHTED], self.state[scan.HAS_HEADER] = header.weighted, True
        if header.top is not None:
            digits = str(header.top).lstrip("0").encode()
            self.tables.top[: len(digits)], self.state[scan.TOP_DIGITS] = list(digits), len(digits)

    def finish(self, may_be_empty: bool) -> Parsed:
        header = self.header
        if self.state[scan.OPEN]:
            if not header or header.clauses != self.clauses + 1:
                raise InputError(f"ends inside clause {self.clauses + 1}; it may be truncated")
            self.ends.append(np.array([self.size], np.int64))
            self.weights.append(self.state[[scan.WEIGHT]])
            if self.state[scan.WEIGHT] and not self.state[scan.WEIGHTED]:
                self.kinds.append((self.clauses, self.weights[-1]))
            self.clauses += 1
        if not header and not self.clauses and not may_be_empty:
            raise InputError("the file is empty: it has no header and no clauses")
        if header and self.late_header and header.clauses != self.clauses:
            raise InputError(f"line {self.late_header}: a second header; are these two files?")
        variables = max(header.variables if header else 0, int(self.state[scan.LARGEST]))
        arrays = variables, np.concatenate(self.literals), np.concatenate(self.ends)
        formula: Formula | WeightedFormula
        if self.state[scan.WEIGHTED]:
            formula = from_scanned(*arrays, np.concatenate(self.weights))
        else:
            formula = from_arrays(*arrays, *self.marks.result())
            formula = from_lines(formula, self.kinds) if self.kinds else formula
        return Parsed(formula, list(self._anomalies()), header is not None)

    def _anomalies(self) -> Iterator[str]:
        if self.drops_data:
            line, mark = self.state[scan.LINE], _END_MARKS[self.end_mark]
            yield f"line {line}: the {mark} ends the formula, but a clause or other data follows it"
        if not self.header:
            if not self.state[scan.WEIGHTED]:
                yield "no 'p cnf' header; it is read as CNF, with the sizes of its clauses"
            return
        _, variables, clauses, _ = self.header
        if clauses != self.clauses:
            hint = "; it may be truncated" if self.clauses < clauses else ""
            yield f"the header says {clauses} clauses, the file has {self.clauses}{hint}"
        if (largest := self.state[scan.LARGEST]) > variables:
            line = self.state[scan.LARGEST_LINE]
            yield f"line {line}: variable {largest} is above the header's {variables}"
