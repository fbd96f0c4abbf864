"""Tables 3.1 to 3.4 of Tamaki's thesis: measured, with 95% intervals, beside the printed values."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

import gpusat
from bench import common
from gpusat.engine.statistics import clopper_pearson

Q0S = 0.5, 0.6, 0.7, 0.8, 0.9, 1.0
# The values printed in the thesis. The rows of Tables 3.3 and 3.4 are for 50% to 90% zeros.
TABLE_3_1 = {
    250: (0.468, 0.613),
    500: (0.405, 0.581),
    750: (0.428, 0.599),
    1000: (0.357, 0.585),
    1250: (0.367, 0.631),
}
TABLE_3_2 = 0.356, 0.475, 0.576, 0.634, 0.648, 0.598
TABLE_3_3 = (
    (5, 5, 5, 11, 4, 8),
    (4, 11, 8, 14, 16, 8),
    (6, 6, 15, 20, 28, 50),
    (6, 15, 28, 74, 179, 520),
    (9, 4, 61, 235, 994, 5063),
)
TABLE_3_4 = (
    (8, 4, 6, 6, 5, 7),
    (13, 10, 9, 17, 25, 25),
    (7, 20, 30, 58, 139, 318),
    (8, 22, 54, 187, 585, 1449),
    (10, 24, 154, 778, 5356, 25274),
)
FLIPPINGS = 16  # the thesis does not say which variables it flipped, so several choices are pooled
SMALL_MATCHINGS = 30, 60, 90, 120  # sizes at which successes are frequent enough to measure


def measure(formulas: Sequence[gpusat.Formula], trials: int, per: int, **options: Any) -> str:
    """Successes in `per` trials, over these formulas. The walk's trials are independent."""
    runs = [gpusat.batch(f, trials=trials, seed=i, **options) for i, f in enumerate(formulas)]
    successes, total = sum(run.successes for run in runs), trials * len(runs)
    numbers = per * np.array([successes / total, *clopper_pearson(successes, total)])
    return "{} ({}–{})".format(*(f"{x:.0f}" if x >= 100 else f"{x:.3g}" for x in numbers))


def matchings(n: int, count: int) -> list[gpusat.Formula]:
    return [gpusat.generate("matching", elements=round(n / 3), seed=seed) for seed in range(count)]


def with_zeros(formula: gpusat.Formula, share: float) -> list[gpusat.Formula]:
    """Copies with polarities flipped so that the one model has this share of zeros."""
    n, model = formula.num_variables, gpusat.solve(formula, "williams").model
    assert model is not None and gpusat.count(formula).count == 1
    copies = []
    for seed in range(FLIPPINGS):
        is_zero = np.random.RandomState(seed).permutation(n) < round(share * n)
        sign = np.where(is_zero == (np.array(model) < 0), 1, -1)
        copies.append(gpusat.Formula([[x * sign[abs(x) - 1] for x in c] for c in formula], n))
    return copies


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--device", default="cpu")
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args()
    aim = gpusat.read(common.files(arguments.data, "aim/aim-50-1_6-yes1-1.cnf")[0])
    assert isinstance(aim, gpusat.Formula)
    rate = partial(measure, device=arguments.device, threads=arguments.threads)

    print("Table 3.1: share of successes on 15 matching formulas\n")
    common.table(
        ["variables", "uniform", "printed", "zeros = 2/3", "printed"],
        (
            [
                formulas[0].num_variables,
                rate(formulas, 10240, 1),
                printed[0],
                rate(formulas, 10240, 1, zeros=2 / 3),
                printed[1],
            ]
            for n, printed in (dict.fromkeys(SMALL_MATCHINGS, ("", "")) | TABLE_3_1).items()
            for formulas in [matchings(n, 15)]
        ),
    )
    print("Table 3.2: share of successes on 5 matching formulas\n")
    large, small = matchings(1250, 5), matchings(60, 5)
    common.table(
        ["q0", "1251 variables", "printed", "60 variables"],
        (
            [q0, rate(large, 10240, 1, q0=q0), printed, rate(small, 102400, 1, q0=q0)]
            for q0, printed in zip(Q0S, TABLE_3_2, strict=True)
        ),
    )
    for title, formula, per, table in (
        ("3.3: factoring 129", gpusat.generate("factoring", number=129), 100_000, TABLE_3_3),
        ("3.4: aim-50-1_6-yes1-1", aim, 500_000, TABLE_3_4),
    ):
        size = f"{formula.num_variables} variables, {formula.num_clauses} clauses"
        print(f"Table {title} ({size}); successes in {per:,} trials, printed value in bold\n")
        rows = []
        for zeros, printed_row in zip(Q0S, table, strict=False):
            copies, cells = with_zeros(formula, zeros), zip(Q0S, printed_row, strict=True)
            rows.append(
                [zeros, *(f"{rate(copies, per // 2, per, q0=q)} **{p}**" for q, p in cells)]
            )
        common.table(["zeros", *(f"q0 = {q0}" for q0 in Q0S)], rows)


if __name__ == "__main__":
    main()
