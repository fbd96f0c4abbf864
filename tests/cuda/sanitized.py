"""Runs every case on the emulated device. test_twins.py starts it under the sanitizers."""

from gpusat.backends.base import Goal
from tests.cuda.every_case import CASES, SETTINGS, emulated

if __name__ == "__main__":
    for shape, pausing in SETTINGS[0], SETTINGS[-1]:
        with emulated(shape, pausing) as device:
            for case in CASES:
                case.run(device, Goal(1), trials=min(case.trials, 1100))
    print(len(CASES), "cases")
