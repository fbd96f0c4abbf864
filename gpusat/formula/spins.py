"""The form in which max-cut, QUBO and Ising problems reach the searches."""

from typing import NamedTuple

from gpusat.program.arrays import I32, Array


class SpinModel(NamedTuple):
    """An energy to minimise: the sum over terms of a weight times a product of spins.

    A variable that is true has spin −1, so a term is its weight if an even number of its variables
    are true. A field has one variable and a coupling two. Within a term they are distinct and
    sorted; no term is empty, has weight 0 or repeats another. Variables count from 0.
    """

    n: int
    variables: I32
    starts: I32  # term t is variables[starts[t]:starts[t + 1]]
    weights: Array  # int64, with a sum of magnitudes below 2^62; or else finite float64
