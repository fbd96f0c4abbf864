"""Reads DIMACS CNF as people have it."""

import re
import warnings
from collections.abc import Iterator

import numpy as np

from gpusat import native
from gpusat.arrays import I32, I64
from gpusat.errors import InputError, InputWarning, quote
from gpusat.formula import limits, scan
from gpusat.formula.cnf import Formula, from_arrays, require_size
from gpusat.formula.source import Source, name_of, text_chunks

_LONGEST_CARRY = 1 << 12
_LINE = re.compile(rb"[^\r\n]{0,4096}")
_HEADER = re.compile(rb"p\s+cnf\s+(\d+)\s+(\d+)(?:\s+c\b.*)?\s*", re.IGNORECASE)
_COUNTING = {
    "weighted": re.compile(rb"c\s*(p\s+weight|t\s+p?wmc)\b"),
    "projected": re.compile(rb"c\s*(p\s+show\b|t\s+pw?mc\b|ind(\s+\d+)+\s*$)"),
}
_UNSUPPORTED = {
    rb"x(\s|-?\d)": "XOR clauses are not supported",
    rb"[ae]\s+\d": "QDIMACS quantifiers are not supported",
    rb"h\s+-?\d|p\s+wcnf\b": "this is a weighted (WCNF) file; use maxsat",
    rb"w\s+-?\d": "literal weights are not supported",
}


def read(source: Source, *, strict: bool = False) -> Formula:
    """Read a DIMACS file: plain, gz, bz2 or xz, from a path, "-" or an open file.

    A header that disagrees with the clauses gives an InputWarning, or under `strict` an error.
    """
    with text_chunks(source) as chunks:
        formula, doubts = parse(chunks)
        if doubts and strict:
            raise InputError(doubts[0])
    for doubt in doubts:
        warnings.warn(f"{name_of(source)}: {doubt}", InputWarning, stacklevel=2)
    return formula


def parse(chunks: Iterator[bytes]) -> tuple[Formula, list[str]]:
    """The formula, and what looks wrong with it."""
    parser = _Parser()
    for piece, following in _pieces(chunks):
        if not parser.feed(piece, following):
            # Checksums come last: damaged compressed data must not pass for a formula.
            for _ in chunks:
                pass
            break
    return parser.finish()


def _pieces(chunks: Iterator[bytes]) -> Iterator[tuple[bytes, bytes]]:
    """The text cut after a line or, in a very long line, after a token; and the next byte."""
    carry = b""
    for chunk in chunks:
        text = carry + chunk
        tail = max(0, len(text) - _LONGEST_CARRY)
        # The last byte is held back, since a CR needs to see whether LF follows.
        cut = max(text.rfind(end, tail, -1) for end in (b"\n", b"\r")) + 1
        if not cut and tail:
            cut = max(text.rfind(space, tail, -1) for space in (b" ", b"\t")) + 1
        if not cut and tail:
            # A token this long is part of a comment, or an error wherever it is cut.
            yield text[:-1] + b"? ", b""
            cut = len(text) - 1
        elif cut:
            yield text[:cut], text[cut : cut + 1]
        carry = text[cut:]
    yield carry + b"\n", b""


class _Parser:
    def __init__(self) -> None:
        self.state = np.zeros(scan.FIELDS, np.int64)
        self.state[scan.LINE] = 1
        self.header: tuple[int, int] | None = None
        self.counting: set[str] = set()
        self.literals: list[I32] = []
        self.ends: list[I64] = [np.zeros(1, np.int64)]
        self.size = self.clauses = 0

    def feed(self, piece: bytes, following: bytes) -> bool:
        """Take in a piece of text. False once the formula has ended."""
        state, room = self.state, len(piece) // 2 + 1
        literals, ends = np.empty(room, np.int32), np.empty(room, np.int64)
        text = np.frombuffer(piece + following + b"\0\0", np.uint8)
        state[[scan.POSITION, scan.LITERALS, scan.CLAUSES]] = 0
        resume = native.Call(
            "gpusat.formula.scan_jit:scan",
            *(text, len(piece), state, literals, ends, limits.MAX_VARIABLES),
        )
        more = True
        while more and (reason := resume()) != scan.DONE:
            line = _LINE.match(piece, state[scan.POSITION]).group()  # type: ignore[union-attr]
            more = self._special(reason, line)
            state[scan.POSITION] += len(line)
        self.literals.append(literals[: state[scan.LITERALS]].copy())
        self.ends.append(ends[: state[scan.CLAUSES]] + self.size)
        self.size += len(self.literals[-1])
        self.clauses += len(self.ends[-1])
        require_size(self.clauses, self.size)
        return more

    def _fault(self, message: str) -> InputError:
        return InputError(f"line {self.state[scan.LINE]}: {message}")

    def _special(self, reason: int, line: bytes) -> bool:
        """Deal with the rest of a line that the scanner could not. False at an end mark."""
        token = line.split()[0]
        if reason == scan.DIRECTIVE:
            self.counting.update(kind for kind, mark in _COUNTING.items() if mark.match(line))
            return True
        if reason == scan.TOO_LARGE:
            limit = f"{limits.MAX_VARIABLES:,}"
            raise self._fault(f"literal {quote(token)} is past the limit of {limit} variables")
        if self.state[scan.MODE] == scan.LINE_START:
            if line.strip() in (b"%", b"\x1a"):  # SATLIB's end mark, and that of DOS
                return False
            for pattern, complaint in _UNSUPPORTED.items():
                if re.match(pattern, line):
                    raise self._fault(complaint)
            if token in (b"p", b"P"):
                self._read_header(line)
                return True
        expected = "an integer" if self.header or self._has_data() else "DIMACS CNF"
        raise self._fault(f"expected {expected}, found {quote(token)}")

    def _has_data(self) -> bool:
        return bool(self.size or self.clauses or self.state[[scan.LITERALS, scan.CLAUSES]].any())

    def _read_header(self, line: bytes) -> None:
        if self.header or self._has_data():
            raise self._fault("a second header" if self.header else "a header after clauses")
        match = _HEADER.fullmatch(line)
        if not match:
            raise self._fault(f"expected 'p cnf VARIABLES CLAUSES', found {quote(line)}")
        self.header = int(match[1]), int(match[2])
        bounds = {"variables": limits.MAX_VARIABLES, "clauses": limits.MAX_CLAUSES}
        for declared, (what, limit) in zip(self.header, bounds.items(), strict=True):
            if declared > limit:
                raise self._fault(f"the header is past the limit of {limit:,} {what}")

    def finish(self) -> tuple[Formula, list[str]]:
        if self.state[scan.OPEN]:
            if not self.header or self.header[1] != self.clauses + 1:
                raise InputError(f"ends inside clause {self.clauses + 1}; it may be truncated")
            self.ends.append(np.array([self.size], np.int64))
            self.clauses += 1
        if not self.header and not self.clauses:
            raise InputError("the file is empty: it has no header and no clauses")
        largest = int(self.state[scan.LARGEST])
        variables, clauses = self.header or (largest, self.clauses)
        doubts = [] if self.header else ["no 'p cnf' header; the sizes come from the clauses"]
        if clauses != self.clauses:
            hint = "; it may be truncated" if self.clauses < clauses else ""
            doubts.append(f"the header says {clauses} clauses, the file has {self.clauses}{hint}")
        if largest > variables:
            line = self.state[scan.LARGEST_LINE]
            doubts.append(f"line {line}: variable {largest} is above the header's {variables}")
        literals, offsets = np.concatenate(self.literals), np.concatenate(self.ends)
        counting = frozenset(self.counting)
        return from_arrays(max(variables, largest), literals, offsets, counting), doubts
