"""Runs every case on the emulated device. test_twins.py starts it under the sanitizers."""

from gpusat.backends.base import Goal
from tests.cuda.every_case import CASES, SETTINGS, emulated

if __name__ == "__main__":
    for parity, (shape, pausing) in enumerate((SETTINGS[0], SETTINGS[-1])):
        with emulated(shape, pausing) as device:
            for case in CASES:
                # Builds are slow here, and wide clauses share their code, so they take turns.
                width = max(stage.width or 0 for stage in case.program.stages)
                if width < 4 or width % 2 == parity:
                    case.run(device, Goal(1), trials=min(case.trials, 1100))
    print(len(CASES), "cases")
