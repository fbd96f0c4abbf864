"""`make gpu-check`, with stand-ins for nvidia-smi and for the environment that it installs."""

import json
import sys
import tomllib

import pytest

from tests import gpu_check

A100, V100 = "8.0, 580.65.06, NVIDIA A100", "7.0, 580.65.06, Tesla V100"
PYTHON = """#!/bin/sh
echo "$@ in $PWD"
case "$*" in
    *"$FAILING"*) exit 1;;
    *devices) echo "cuda:0  NVIDIA A100";;
    *bench*) echo '{"version": 1}' > "$5";;
esac
"""


@pytest.fixture
def check(tmp_path, monkeypatch):
    def script(path, text):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        path.chmod(0o755)
        return str(path)

    def run(gpu, failing="nothing"):
        if gpu:
            script(tmp_path / "nvidia-smi", f"#!/bin/sh\necho '{gpu}'\n")
        for extra in gpu_check.OLDEST:
            python = script(tmp_path / extra / "bin" / "python", PYTHON)
        monkeypatch.setattr(sys, "executable", python)
        monkeypatch.setattr(gpu_check, "BUILD", tmp_path)
        monkeypatch.setattr(gpu_check, "REPORT", tmp_path / "report.json")
        monkeypatch.setenv("PATH", str(tmp_path))
        monkeypatch.setenv("FAILING", failing)
        status = gpu_check.main()
        report = json.loads(gpu_check.REPORT.read_text())
        assert status == (not report["passed"])
        return report, {step["name"]: "\n".join(step["output"]) for step in report["steps"]}

    return run


@pytest.mark.parametrize(
    ("gpus", "extra"),
    [
        ([A100], "cuda13"),
        (["12.0, 590.1, RTX 5090", "7.5, 590.1, Tesla T4"], "cuda13"),
        ([A100, V100], "cuda12"),
        (["9.0, 550.54.15, NVIDIA H100"], "cuda12"),
        (["3.7, 470.2, Tesla K80"], None),
        (["[N/A], 580.1, GPU"], None),
        ([], None),
    ],
)
def test_the_extra_suits_every_gpu(gpus, extra):
    assert gpu_check.extra_for(gpus) == extra


def test_one_report_holds_every_step(check):
    report, outputs = check(V100)
    assert (report["passed"], report["bench"]) == (True, {"version": 1})
    assert ".[cuda12]" in outputs["install"]
    assert "./tests/cuda/test_twins.py" in outputs["tests"]
    assert str(gpu_check.ROOT) not in json.dumps(report)


@pytest.mark.parametrize(
    ("gpu", "failing", "fault", "last"),
    [
        (None, "nothing", "nvidia-smi", "find the GPUs"),
        (A100, "pip install", "cannot be installed", "install"),
        (A100, "gpusat devices", "no GPU", "devices"),
        (A100, "gpusat selftest", "failed: selftest", "bench"),
    ],
)
def test_a_failure_leaves_a_report_too(check, gpu, failing, fault, last):
    report, outputs = check(gpu, failing)
    assert fault in report["fault"] and list(outputs)[-1] == last


def test_the_dev_extra_can_compile_for_a_gpu():
    """CuPy refuses to compile a raw kernel without the runtime's headers."""
    project = tomllib.loads((gpu_check.ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    assert any(need.startswith("gpusat[") and "cuda13" in need for need in extras["dev"])
    assert all("cudart" in " ".join(extras[extra]) for extra in gpu_check.OLDEST)
