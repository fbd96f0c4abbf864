"""The real GPUs, for the tests that are marked `gpu`."""

import pytest

from gpusat.engine import gpus


def real_gpus():
    """Skips the test where there is no NVIDIA driver. With one, a broken set-up fails it."""
    found, faults = gpus.working_gpus()
    if not found and not gpus.has_driver():
        pytest.skip(faults[0])
    if faults:
        pytest.fail(f"{faults[0]}; CUDA_VISIBLE_DEVICES or -m 'not gpu' leaves GPUs out", False)
    return found
