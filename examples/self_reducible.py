"""A property of your own through Williams's recursion: the models, counted by their true variables.

The value is a polynomial, as a tuple whose j-th entry counts the models with j true variables. The
formula says that no two neighbours on a ring are both true: this counts independent sets by size.
"""

from itertools import zip_longest
from math import comb

import gpusat

Polynomial = tuple[int, ...]


def top(unset: int) -> Polynomial:
    """No clause is left, so any j of the unset variables may be true."""
    return tuple(comb(unset, j) for j in range(unset + 1))


def bottom(unset: int) -> Polynomial:
    """A clause is false, so there are no models."""
    return ()


def g(variable: int, when_true: Polynomial, when_false: Polynomial) -> Polynomial:
    """Setting the variable true adds one to the size of each model."""
    return tuple(a + b for a, b in zip_longest((0, *when_true), when_false, fillvalue=0))


def main() -> None:
    n = 60
    ring = [[-v, -(v % n + 1)] for v in range(1, n + 1)]
    result = gpusat.self_reduce(ring, top=top, bottom=bottom, g=g)
    for size, models in enumerate(result.value or ()):
        if models:
            print(f"{models} models with {size} true variables")
    print(f"{result.work['nodes']} nodes, {result.work['memo_hits']} memo hits")


if __name__ == "__main__":
    main()
