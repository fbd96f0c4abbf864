"""A max-cut, QUBO or Ising problem as it was read."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Literal

from gpusat.program.arrays import I32, Array


@dataclass(frozen=True)
class Quadratic:
    """A sum of weighted entries (i, j), which may repeat, and an offset.

    | kind | variables | an entry adds its weight times | with i = j |
    | cut | 0 or 1 | 1 if they differ | nothing |
    | binary | 0 or 1 | their product | the variable |
    | spin | −1 or 1 | their product | the variable |
    """

    kind: Literal["cut", "binary", "spin"]
    labels: Sequence[Hashable]  # the user's name for each variable
    rows: I32  # i and j count from 0
    columns: I32
    weights: Array  # as `as_weights` gives them
    offset: int | float = 0
    format: str | None = None  # of its file

    @property
    def n(self) -> int:
        return len(self.labels)

    @property
    def size(self) -> int:
        """A measure of the time that one pass takes, like a formula's number of literals."""
        return self.n + len(self.weights) * (8 if self.weights.dtype == object else 2)

    @property
    def is_whole(self) -> bool:
        return self.weights.dtype.kind != "f" and isinstance(self.offset, int)

    def fingerprint(self) -> str:
        """A SHA-256 of all but the labels, the same on every platform."""
        import hashlib

        weights = self.weights
        head = f"{self.kind} {self.n} {len(weights)} {weights.dtype.kind} {self.offset!r} "
        digest = hashlib.sha256(head.encode())
        for ends in (self.rows, self.columns):
            digest.update(ends.astype("<i4").data)
        if weights.dtype == object:
            digest.update(repr(weights.tolist()).encode())
        else:
            digest.update(weights.astype(weights.dtype.newbyteorder("<")).data)
        return digest.hexdigest()
