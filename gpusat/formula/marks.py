"""Comments that change what is counted or sampled: literal weights, and sets of shown variables.

A faulty mark is only noted here. It is an error for those who depend on it, and not for `solve`.
"""

import re
from collections.abc import Iterable

import numpy as np

from gpusat.inputs.limits import MAX_VARIABLES

WEIGHTED, PROJECTED = "weighted", "projected"
DAMAGED = "damaged"  # a list of shown variables holds something else
UNCHECKED = "unchecked"  # some comments were skipped, and any of them could be a mark

# The first word after a mark's `c`. The scanner skips every other comment.
KEYWORDS = (
    *(b"p", b"t", b"type", b"w", b"weight", b"weights", b"must", b"ind", b"show", b"vp", b"pv"),
    *(b"r", b"proj", b"projection", b"projected", b"sampling", b"independent"),
)


def _mark(pattern: bytes) -> re.Pattern[bytes]:
    # The `c` is optional, since PySAT can keep `w` and `vp` lines among its comments.
    return re.compile(rb"\s*+(?:c\s*+)?(?:%s)" % pattern, re.IGNORECASE)


_KINDS = {
    WEIGHTED: _mark(
        rb"p\s++weight|t(ype)?[\s:]++(p?wmc|wpmc|amc)\b|must\s++multiply\s++by\b"
        rb"|w(eights?)?([\s:=,]++[-+]?\.?\d[-+./\de]*+){2}[-+./\de\s,]*+($|[c#]\s)"
    ),
    PROJECTED: _mark(rb"t(ype)?[\s:]++(pw?|wp)mc\b|p\s++pcnf\b"),
}
_SHOWN = _mark(
    rb"p\s++show\b"
    rb"|(p\s++)?ind\b(?=[\s:=\[]++[-+]?\d|.*\s0\s*+$)"
    rb"|(vp|pv|(?<=c)r)(?=[\s:]++\d[\d\s,]*+$)"
    # These words also occur in prose, so they count only before a list that ends with a 0.
    rb"|(show|(p\s++)?proj(ection|ected)?|sampling|independent(?=\s++support))"
    rb"(\s++(set|support|vars|variables))?(?=[\s:=][\d\s:=,]*+$)(?=.*[\s,]0\s*+$)"
)
_LIST = re.compile(rb"[\d\s:=,\[\]]*")
_MOST_LISTED = 10 * MAX_VARIABLES  # bytes, which is enough to list every variable
_BLANKS = bytes.maketrans(b":=,[]", b"     ")


class Marks:
    """The weights and sampling sets that the comments so far have declared."""

    def __init__(self, comments: Iterable[str] = ()) -> None:
        self.kinds: set[str] = set()
        self._listed: bytearray | None = None  # the text of every list of shown variables
        for comment in comments:
            for line in comment.encode("utf-8", "replace").splitlines():
                self.add(line)

    def add(self, line: bytes) -> None:
        if opening := _SHOWN.match(line):
            self.kinds.add(PROJECTED)
            self._add_shown(line[opening.end() :])
        else:
            self.kinds.update(kind for kind, mark in _KINDS.items() if mark.match(line))

    def _add_shown(self, text: bytes) -> None:
        end = _LIST.match(text).end()  # type: ignore[union-attr]
        listed, rest = b" " + text[:end].translate(_BLANKS).rstrip(), text[end:]
        # A remark may follow the closing 0.
        if rest and (not listed.endswith(b" 0") or rest[0] in b"-+."):
            self.kinds.add(DAMAGED)
        self._listed = self._listed or bytearray(b"0")
        if len(self._listed) + len(listed) > _MOST_LISTED:
            self.kinds.add(UNCHECKED)
        else:
            self._listed += listed

    def result(self) -> tuple[frozenset[str], tuple[int, ...] | None]:
        """The kinds of mark, and the shown variables."""
        if self._listed is None:
            return frozenset(self.kinds), None
        numbers = np.sort(np.fromstring(bytes(self._listed), np.int64, sep=" "))
        variables = numbers[(numbers >= 0) & (numbers <= MAX_VARIABLES)]
        faults = [DAMAGED] if len(variables) < len(numbers) else []
        distinct = variables[1:][np.diff(variables) > 0]  # the first is a 0
        return frozenset([*self.kinds, *faults]), tuple(distinct.tolist())
