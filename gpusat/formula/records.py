"""Line and number parsing for the small text formats: graphs and hints."""

from collections.abc import Iterator

from gpusat.errors import InputError
from gpusat.formula.source import lines

LONGEST_LINE = 1 << 20
_NO_BREAK_SPACE = "\xa0".encode()


def records(chunks: Iterator[bytes], most: int) -> Iterator[tuple[int, bytes]]:
    """Each line that is not blank or a comment, with its number."""
    for number, line in enumerate(lines(chunks, LONGEST_LINE), 1):
        if number > most:
            raise InputError(f"the number of lines is past the limit of {most:,}")
        line = line.replace(_NO_BREAK_SPACE, b" ").strip(b" \t\f\v\x1a")
        if line and line[0] not in b"cC#%":
            yield number, line


def whole(field: bytes) -> int | None:
    """The field as a non-negative integer that fits in 64 bits, or None."""
    return int(field) if field.isdigit() and len(field) < 19 else None
