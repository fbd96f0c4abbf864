"""Runs a part of the cases on the emulated device. test_twins.py starts it under the sanitizers."""

import sys

from gpusat.backends.base import Goal
from tests.cuda.every_case import CASES, COOPERATIVE, SETTINGS, cooperative_settings, emulated
from tests.spread import FULL_MATRIX, spread

PARTS = "schoening", "ppz", "focused", "anneal", "others"  # by algorithm


def cases_of(part):
    return [c for c in CASES if (c.algorithm if c.algorithm in PARTS else "others") == part]


if __name__ == "__main__":
    cases = cases_of(sys.argv[1])
    for turn, (shape, pausing) in enumerate((SETTINGS[0], SETTINGS[-1])):
        with emulated(shape, pausing) as device:
            for case in cases:
                # Builds are slow here, and wide clauses share their code, so two of them suffice.
                width = max(stage.width or 0 for stage in case.program.stages)
                is_due = width < 4 or width == (7, 4)[turn]
                if FULL_MATRIX or (is_due and turn in spread((0, 1), case.algorithm, 2)):
                    case.run(device, Goal(1), trials=min(case.trials, 1100))
    for setting in spread(COOPERATIVE, sys.argv[1], 2):
        with emulated(*setting) as device:
            for case in cases:
                if cooperative_settings(case.program):
                    case.run(device, Goal(1), trials=20)
    print(len(cases), "cases")
