"""A streaming reader for DIMACS CNF and WCNF, both with a `p wcnf` header and in the 2022 form.

A compiled scanner (scan_jit.py) reads the clauses. It returns to `_Parser` for anything else:
headers, end marks, errors, and directives (comments that ask for a weighted or projected count).
"""

import re
import warnings
from collections.abc import Iterator
from itertools import chain

import numpy as np

from gpusat import limits, native
from gpusat.arrays import I32, I64
from gpusat.errors import InputError, InputWarning, OptionError, quote
from gpusat.formula import scan
from gpusat.formula.cnf import Formula, from_arrays, require_size
from gpusat.formula.source import Source, name_of, text_chunks
from gpusat.formula.weighted import MAX_TOTAL_WEIGHT, WeightedFormula, from_scanned

_LONGEST_CARRY = 1 << 12  # bytes of an unfinished line that are held over to the next chunk
_LONGEST_LINE = 1 << 12  # of a header or a directive
_LINE = re.compile(rb"[^\r\n]{0,%d}" % _LONGEST_LINE)
_HEADER = re.compile(
    rb"p\s+(?:cnf|(wcnf))\s+(\d+)\s+(\d+)(?(1)(?:\s+(\d+))?)(?:\s+c\b.*)?\s*", re.IGNORECASE
)
_HARD_LINE = re.compile(rb"[\r\n][ \t]*h\s")
_SUFFIX = re.compile(r"\.(w?cnf)(\.(gz|bz2|xz|lzma))?$", re.IGNORECASE)
_NO_TOP = 1 << 40  # TOP_DIGITS without a top weight: more digits than any weight has
# Possible directives are matched in Python, a hundred times slower than the scanner skips comments.
# After this many the rest are skipped, and a formula with no directive so far is marked UNCHECKED.
MOST_DIRECTIVES = 500_000
UNCHECKED = "unchecked"
_COUNTING = {
    "weighted": re.compile(
        rb"c\s*(p\s+weight|t\s+(p?w|wp)mc\b|w(eights?)?(\s+[-+]?\.?\d[-+./\de]*){2,}\s*$"
        rb"|must\s+multiply\s+by\b)",
        re.IGNORECASE,
    ),
    "projected": re.compile(rb"c\s*(p\s+show\b|t\s+(pw?|wp)mc\b|ind(\s+\d+)+\s*$)", re.IGNORECASE),
}
_UNSUPPORTED = {
    rb"x(\s|-?\d)": "XOR clauses are not supported",
    rb"[ae]\s+\d": "QDIMACS quantifiers are not supported",
    rb"w\s+-?\d": "literal weights are not supported",
    rb"p\s+pcnf\b|vp\s+\d": "projected counting is not supported",
}


def read(
    source: Source, *, strict: bool = False, format: str | None = None
) -> Formula | WeightedFormula:
    """Read a DIMACS CNF or WCNF file: plain, gz, bz2 or xz, from a path, "-" or an open file.

    The header says which it is. A file without one is WCNF if `format` is "wcnf" or, failing that,
    if it is named .wcnf or has an `h` line near its start.
    A header that disagrees with the clauses gives an InputWarning, or under `strict` an error.
    """
    if format not in (None, "cnf", "wcnf"):
        raise OptionError(f"format must be 'cnf' or 'wcnf', not {format!r:.40}")
    with text_chunks(source) as chunks:
        formula, anomalies = parse(chunks, (format or format_by_name(source)) == "wcnf")
        if anomalies and strict:
            raise InputError(anomalies[0])
    for anomaly in anomalies:
        warnings.warn(f"{name_of(source)}: {anomaly}", InputWarning, stacklevel=2)
    return formula


def read_cnf(source: Source, *, strict: bool = False) -> Formula:
    """As `read`, but a WCNF file is an error."""
    formula = read(source, strict=strict)
    if isinstance(formula, WeightedFormula):
        raise InputError(f"{name_of(source)}: this is a weighted (WCNF) file; use maxsat")
    return formula


def format_by_name(source: Source) -> str | None:
    match = _SUFFIX.search(name_of(source))
    return match[1].lower() if match else None


def parse(
    chunks: Iterator[bytes], weighted: bool = False
) -> tuple[Formula | WeightedFormula, list[str]]:
    """The formula, and the text of any warnings about it. A header overrides `weighted`."""
    head = next(chunks, b"")
    parser = _Parser(weighted or (b"h" in head and bool(_HARD_LINE.search(b"\n" + head))))
    for piece, following in _pieces(chain([head], chunks)):
        if not parser.feed(piece, following):
            # Read on past the end mark, so that a compressed file's checksum is still verified.
            for _ in chunks:
                pass
            break
    return parser.finish()


def _pieces(chunks: Iterator[bytes]) -> Iterator[tuple[bytes, bytes]]:
    """Pairs of a piece of text and the byte after it, cut so that no token is split.

    A piece ends at a line break or, within a very long line, at a blank.
    """
    carry = b""
    for chunk in chunks:
        text = carry + chunk
        tail = max(0, len(text) - _LONGEST_CARRY)
        # The last byte is held back, since a CR needs to see whether LF follows.
        cut = max(text.rfind(end, tail, -1) for end in (b"\n", b"\r")) + 1
        if not cut and tail:
            cut = max(text.rfind(space, tail, -1) for space in (b" ", b"\t")) + 1
        if not cut and tail:
            # A token this long is valid only in a comment. The "?" makes it an error elsewhere.
            yield text[:-1] + b"? ", b""
            cut = len(text) - 1
        elif cut:
            yield text[:cut], text[cut : cut + 1]
        carry = text[cut:]
    yield carry + b"\n", b""


class _Parser:
    def __init__(self, weighted: bool) -> None:
        self.state = np.zeros(scan.FIELDS, np.int64)
        self.state[[scan.LINE, scan.WEIGHTED, scan.TOP_DIGITS]] = 1, weighted, _NO_TOP
        self.state[scan.DIRECTIVES_LEFT] = MOST_DIRECTIVES
        self.top = np.zeros(_LONGEST_LINE, np.uint8)
        self.header: tuple[int, int] | None = None
        self.counting: set[str] = set()
        self.literals: list[I32] = []
        self.ends: list[I64] = [np.zeros(1, np.int64)]
        self.weights: list[I64] = []
        self.size = self.clauses = 0

    def feed(self, piece: bytes, following: bytes) -> bool:
        """Parse one piece of text. Returns False after an end mark."""
        state, room = self.state, len(piece) // 2 + 1
        out = scan.Output(np.empty(room, np.int32), *np.empty((2, room), np.int64))
        text = np.frombuffer(piece + following + b"\0\0", np.uint8)
        state[[scan.POSITION, scan.LITERALS, scan.CLAUSES]] = 0
        resume = native.Call(
            "gpusat.formula.scan_jit:scan",
            *(text, len(piece), state, out, self.top, limits.MAX_VARIABLES),
        )
        more = True
        while more and (reason := resume()) != scan.DONE:
            line = _LINE.match(piece, state[scan.POSITION]).group()  # type: ignore[union-attr]
            more = self._handle_line(reason, line)
            state[scan.POSITION] += len(line)
        self.literals.append(out.literals[: state[scan.LITERALS]].copy())
        self.ends.append(out.ends[: state[scan.CLAUSES]] + self.size)
        if state[scan.WEIGHTED]:
            self.weights.append(out.weights[: state[scan.CLAUSES]].copy())
        self.size += len(self.literals[-1])
        self.clauses += len(self.ends[-1])
        require_size(self.clauses, self.size)
        return more

    def _error(self, message: str) -> InputError:
        return InputError(f"line {self.state[scan.LINE]}: {message}")

    def _handle_line(self, reason: int, line: bytes) -> bool:
        """Handle the rest of a line at which the scanner stopped. Returns False at an end mark."""
        token = line.split()[0]
        if reason == scan.DIRECTIVE:
            self.counting.update(kind for kind, mark in _COUNTING.items() if mark.match(line))
            self.state[scan.DIRECTIVES_LEFT] -= 1
            if not self.state[scan.DIRECTIVES_LEFT] and not self.counting:
                self.counting.add(UNCHECKED)  # a skipped comment could be a directive
            return True
        if reason == scan.LITERAL_TOO_LARGE:
            limit = f"{limits.MAX_VARIABLES:,}"
            raise self._error(f"literal {quote(token)} is past the limit of {limit} variables")
        if reason == scan.WEIGHT_TOO_LARGE:
            raise self._error(f"weight {quote(token)} is past the limit of {MAX_TOTAL_WEIGHT:,}")
        weighted = self.state[scan.WEIGHTED]
        if self.state[scan.MODE] == scan.LINE_START:
            if line.strip() in (b"%", b"\x1a"):  # SATLIB's end mark, and that of DOS
                return False
            for pattern, message in _UNSUPPORTED.items():
                if re.match(pattern, line):
                    raise self._error(message)
            if token in (b"p", b"P"):
                self._read_header(line)
                return True
            if token == b"h" and not weighted:
                raise self._error("a hard clause, which only WCNF has, in a file read as CNF")
        expected = "an integer" if self.header or self._has_data() else "DIMACS CNF"
        if weighted and not self.state[scan.OPEN]:
            expected = "h or a whole weight of 0 or more"
        raise self._error(f"expected {expected}, found {quote(token)}")

    def _has_data(self) -> bool:
        return bool(self.clauses or self.state[[scan.OPEN, scan.CLAUSES]].any())

    def _read_header(self, line: bytes) -> None:
        if self.header or self._has_data():
            raise self._error("a second header" if self.header else "a header after clauses")
        match = _HEADER.fullmatch(line)
        if not match:
            shape = "wcnf VARIABLES CLAUSES [TOP]" if b"wcnf" in line else "cnf VARIABLES CLAUSES"
            raise self._error(f"expected 'p {shape}', found {quote(line)}")
        self.header = int(match[2]), int(match[3])
        self.state[scan.WEIGHTED] = bool(match[1])
        if match[4]:
            digits = match[4].lstrip(b"0")
            self.top[: len(digits)], self.state[scan.TOP_DIGITS] = list(digits), len(digits)
        maxima = {"variables": limits.MAX_VARIABLES, "clauses": limits.MAX_CLAUSES}
        for declared, (what, limit) in zip(self.header, maxima.items(), strict=True):
            if declared > limit:
                raise self._error(f"the header is past the limit of {limit:,} {what}")

    def finish(self) -> tuple[Formula | WeightedFormula, list[str]]:
        weighted = self.state[scan.WEIGHTED]
        if self.state[scan.OPEN]:
            if not self.header or self.header[1] != self.clauses + 1:
                raise InputError(f"ends inside clause {self.clauses + 1}; it may be truncated")
            self.ends.append(np.array([self.size], np.int64))
            self.weights.append(self.state[[scan.WEIGHT]])
            self.clauses += 1
        if not self.header and not self.clauses:
            raise InputError("the file is empty: it has no header and no clauses")
        largest = int(self.state[scan.LARGEST])
        variables, clauses = self.header or (largest, self.clauses)
        anomalies = (
            []
            if self.header or weighted
            else ["no 'p cnf' header; the sizes come from the clauses"]
        )
        if clauses != self.clauses:
            hint = "; it may be truncated" if self.clauses < clauses else ""
            anomalies.append(
                f"the header says {clauses} clauses, the file has {self.clauses}{hint}"
            )
        if largest > variables:
            line = self.state[scan.LARGEST_LINE]
            anomalies.append(f"line {line}: variable {largest} is above the header's {variables}")
        literals, offsets = np.concatenate(self.literals), np.concatenate(self.ends)
        variables = max(variables, largest)
        if weighted:
            return from_scanned(
                variables, literals, offsets, np.concatenate(self.weights)
            ), anomalies
        return from_arrays(variables, literals, offsets, frozenset(self.counting)), anomalies
