"""How a walker's penalties change: the rules of NuWLS and of SPB-MaxSAT, and their constants.

A penalty is a clause's dynamic weight, as opposed to its weight in the formula.
"""

from typing import NamedTuple

UNIT = 1 << 16  # penalties are fixed-point numbers
CERTAIN = 1 << 24  # and so are probabilities and `growth`


class Scheme(NamedTuple):
    sample: int  # improving variables compared for a flip
    random_descent: int  # the chance of taking any improving variable instead
    random_walk: int  # at a local minimum, the chance of taking any variable of the false clause
    hard_step: int = UNIT  # a false hard clause's rise at a local minimum
    soft_start: int = 0  # the soft clauses' mean first penalty, in units
    # SPB (Zheng, Chen, Li and He, 2024): all soft penalties grow by this share, and by a unit on
    # average, at each local minimum that is no cheaper than the run's best.
    growth: int = 0
    # NuWLS (Chu, Cai and Luo, 2023), if `growth` is 0: only false soft clauses rise, and only when
    # no hard one is false. With the chance of smoothing, the true clauses fall instead.
    soft_step: int = UNIT
    soft_cap: int = 0  # above the first penalty
    soft_smoothing: int = 0
    hard_smoothing: int = 0


def _share(value: float) -> int:
    return int(value * CERTAIN)


# The two solvers' constants, with SPB's hard steps and descent and the last scheme's scale retuned.
_SPB_NOISY = Scheme(97, _share(0.036), _share(0.48), 3 * UNIT, growth=_share(0.001))
_SPB_GREEDY = Scheme(53, _share(0.02), _share(0.087), growth=_share(0.00072))
_NUWLS = Scheme(
    25, _share(0.036), _share(0.48), 30 * UNIT, soft_start=3000, soft_step=10 * UNIT,
    soft_cap=200 * UNIT, soft_smoothing=_share(1e-6), hard_smoothing=_share(6.8e-5),
)  # fmt: skip
_NUWLS_ALL_SOFT = Scheme(
    94, _share(0.007), _share(0.047), soft_start=397, soft_cap=550 * UNIT,
    soft_smoothing=_share(0.002),
)  # fmt: skip
_NUWLS_SMOOTHING = Scheme(
    22, _share(0.036), _share(0.48), soft_start=20, soft_smoothing=_share(0.003)
)

WITH_HARD_CLAUSES = _SPB_NOISY, _SPB_GREEDY, _NUWLS
ALL_SOFT = _NUWLS_SMOOTHING, _NUWLS_ALL_SOFT
