"""What only a real GPU can show of the back end: full batches, two streams, and tuning."""

import pytest

import gpusat
from gpusat.backends.cuda import tuning
from tests.common import batch, outcome
from tests.formulas import planted
from tests.hardware import real_gpus


@pytest.mark.gpu
@pytest.mark.parametrize(
    ("algorithm", "trials", "options"),
    [
        ("schoening", 3 * 10**7, {}),
        ("it", 3 * 10**7, {}),
        ("focused", 3 * 10**7, {"sweeps": 5}),
        ("probsat", 10**6, {"flips": 20}),
    ],
)
def test_tuned_batches_match_the_cpu(algorithm, trials, options, monkeypatch):
    gpus = real_gpus()
    monkeypatch.setattr(tuning, "TUNE_AFTER_SECONDS", 0)
    wanted = outcome(batch(algorithm, trials=trials, threads=None, **options))
    for device in gpus:
        assert outcome(batch(algorithm, trials=trials, device=device.name, **options)) == wanted


@pytest.mark.gpu
@pytest.mark.parametrize("algorithm", ["schoening", "focused"])
def test_models_from_a_wide_batch_match_the_cpu(algorithm):
    def solve(device):
        result = gpusat.solve(planted(80, 340, seed=3), algorithm, seed=5, models=3, device=device)
        return result.models, result.trial

    for device in real_gpus():
        assert solve(device.name) == solve("cpu")
