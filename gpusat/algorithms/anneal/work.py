"""The arrays that circuits.py lends to its compiled part."""

from typing import NamedTuple

from gpusat.program.arrays import I64


class Work(NamedTuple):
    slots: I64  # of one variable's terms
    weights: I64  # of the same terms
    coefficients: I64  # by variable; all zero between two variables
    variances: I64  # a result: 16 times that of each variable's field, at a uniform assignment
    scratch: I64  # a result: one number, the scratch rows that are needed
