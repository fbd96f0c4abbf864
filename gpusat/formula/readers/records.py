"""Line and number parsing for the formats with one record a line."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from gpusat.errors import InputError, quote

LONGEST_LINE = 1 << 20
_NO_BREAK_SPACE = "\xa0".encode()
_FLOAT = re.compile(rb"\+?\d{1,18}(\.\d{0,30})?([eE][-+]?\d{1,2})?")


def records(chunks: Iterator[bytes], most: int) -> Iterator[tuple[int, bytes]]:
    """Each line that is not blank, with its number and its line break."""
    return numbered(chain.from_iterable(line_blocks(chunks)), 1, most)


def numbered(lines: Iterable[bytes], first: int, most: int) -> Iterator[tuple[int, bytes]]:
    """As `records`, for the lines from number `first` on."""
    for number, line in enumerate(lines, first):
        if number > most:
            raise InputError(f"the number of lines is past the limit of {most:,}")
        if len(line) > LONGEST_LINE:
            raise InputError(f"line {number} is past the limit of {LONGEST_LINE:,} bytes")
        if not line.isspace():
            yield number, line


def line_blocks(chunks: Iterator[bytes]) -> Iterator[list[bytes]]:
    """The lines, in a list for each chunk. A line longer than LONGEST_LINE may be the last."""
    rest = b""
    for chunk in chunks:
        text = (rest + chunk).replace(_NO_BREAK_SPACE, b" ").replace(b"\x1a", b" ")
        *finished, rest = text.splitlines(keepends=True)
        yield finished
        if len(rest) > LONGEST_LINE + 1:
            break  # the caller refuses it
    yield [rest] if rest else []


def is_comment(line: bytes) -> bool:
    return line.lstrip()[:1] in b"cC#%"


def unexpected(number: int, expected: str, line: bytes) -> InputError:
    # Editors do not show a lone CR as a line break, so the line would look right to the user.
    cause = ", which a carriage return ends" if line.endswith(b"\r") else ""
    return InputError(f"line {number}: expected {expected}, not {quote(line.strip())}{cause}")


def whole(field: bytes) -> int | None:
    """The field, such as 7, 7.0 or 7e+00, as a non-negative integer; or None."""
    if field.isdigit():
        return int(field) if len(field) < 19 else None
    # 1.000 is a thousand in much of the world.
    if not _FLOAT.fullmatch(field) or re.fullmatch(rb"\+?\d{1,3}\.000", field):
        return None
    from fractions import Fraction

    number = Fraction(field.decode())
    return number.numerator if number.denominator == 1 else None
