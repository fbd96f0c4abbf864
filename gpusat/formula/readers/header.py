"""The `p` line of a CNF or WCNF file. `xnf`, `knf` and `cnf+` mean the same as `cnf`."""

import re
from typing import NamedTuple

from gpusat.errors import InputError, quote
from gpusat.formula.readers.scan import LONGEST_NUMBER
from gpusat.inputs import limits

_COUNT = rb"\d{1,%d}" % LONGEST_NUMBER
_HEADER = re.compile(
    rb"p\s++(?:cnf\+?|xnf|knf|(wcnf))\s++(%s)\s++(%s)(?(1)(?:\s++(%s(\.\d{0,99})?(e[-+]?\d{1,3})?))?)"
    rb"(?:\s++c\b.*+)?\s*+" % (_COUNT, _COUNT, _COUNT),
    re.IGNORECASE,
)


class Header(NamedTuple):
    weighted: bool
    variables: int
    clauses: int
    top: int | None  # the weight from which on a clause is hard


def parse_header(line: bytes) -> Header:
    match = _HEADER.fullmatch(line)
    if not match:
        weighted = b"wcnf" in line.lower()
        shape = "wcnf VARIABLES CLAUSES [TOP]" if weighted else "cnf VARIABLES CLAUSES"
        raise InputError(f"expected 'p {shape}', found {quote(line)}")
    header = Header(bool(match[1]), int(match[2]), int(match[3]), _top(match[4]))
    for what, limit in (("variables", limits.MAX_VARIABLES), ("clauses", limits.MAX_CLAUSES)):
        if getattr(header, what) > limit:
            raise InputError(f"the header is past the limit of {limit:,} {what}")
    return header


def _top(text: bytes | None) -> int | None:
    if text is None or text.isdigit():
        return None if text is None else int(text)
    from fractions import Fraction

    top = Fraction(text.decode())
    if top.denominator != 1:
        raise InputError(f"the top weight must be a whole number, not {quote(text)}")
    return top.numerator
