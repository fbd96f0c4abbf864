"""The small changes that mutation testing makes to the CUDA sources."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gpusat.backends.cuda import source

_PAIRS = """
    +:- -:+ *:+ /:* %:/ &:| |:& ^:& <<:>> >>:<< &&:|| ||:&& ==:!= !=:== <:>= <=:> >:<= >=:<
    ++:-- --:++ ~: !: +=:-= -=:+= *=:+= &=:|= |=:&= ^=:&= >>=:<<=
"""
SWAPS = dict(pair.split(":") for pair in _PAIRS.split())
OFF_BY_ONE = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
# Binary operators have a space on each side, which tells them from pointers and templates.
_BINARY = "|".join(re.escape(s) for s in SWAPS if s not in ("++", "--", "~", "!"))
_TOKEN = re.compile(rf"(?<= )(?:{_BINARY})(?=\s)|\+\+|--|~|!(?!=)|\b\d+(?=(?:u|ull)?\b)")
_NOT_CODE = re.compile(r"//.*|^#.*", re.MULTILINE)


class Mutant(NamedTuple):
    file: str
    offset: int
    old: str
    new: str

    def text(self) -> str:
        text = source.read(self.file)
        return text[: self.offset] + self.new + text[self.offset + len(self.old) :]

    def __str__(self) -> str:
        before = source.read(self.file)[: self.offset].split("\n")
        line = self.text().split("\n")[len(before) - 1].strip()
        return f"{self.file}:{len(before)}:{len(before[-1]) + 1}: {self.old} -> {self.new}: {line}"


def replacements(token: str) -> list[str]:
    if token.isdigit():
        return [str(number) for number in (int(token) - 1, int(token) + 1) if number >= 0]
    return [table[token] for table in (SWAPS, OFF_BY_ONE) if token in table]


def mutants(files: Iterable[str] = ()) -> Iterator[Mutant]:
    for name in files or sorted(path.name for path in source.directory().glob("*.cu*")):
        code = _NOT_CODE.sub(lambda match: " " * len(match[0]), source.read(name))
        for token in _TOKEN.finditer(code):
            yield from (
                Mutant(name, token.start(), token[0], new) for new in replacements(token[0])
            )
