"""`make gpu-check`: tests gpusat on this machine's GPUs, and leaves one report to send back.

It installs gpusat itself, so it uses only the standard library.
"""

import json
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
REPORT = ROOT / "gpusat-gpu-check.json"
BUILD = ROOT / "build" / "gpu-check"
QUERY = "nvidia-smi", "--query-gpu=compute_cap,driver_version,name", "--format=csv,noheader"
# The oldest compute capability and driver that each CUDA release supports.
OLDEST = {"cuda13": (7.5, 580), "cuda12": (5.0, 525)}


class Report:
    """Saved after every step, so that a hang or a crash still leaves something to send."""

    def __init__(self):
        system = f"{platform.system()} {platform.machine()}"
        self.fields = {"passed": False, "python": platform.python_version(), "system": system}
        self.steps = self.fields["steps"] = []

    def save(self):
        REPORT.write_text(json.dumps(self.fields, indent=1) + "\n")

    def run(self, name, *command):
        """Run a step and show its output as it comes. Returns whether it passed."""
        print(f"== {name}", flush=True)
        self.steps.append(step := {"name": name, "status": None, "output": []})
        self.save()
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "errors": "replace"}
        try:
            with subprocess.Popen(command, cwd=ROOT, text=True, **pipes) as process:
                for line in process.stdout:
                    print(line, end="", flush=True)
                    step["output"].append(_without_paths(line.rstrip()))
            step["status"] = process.returncode
        except OSError as error:
            step["output"].append(_without_paths(str(error)))
            print(error)
        self.save()
        return step["status"] == 0

    @property
    def output(self):
        return self.steps[-1]["output"]


def _without_paths(line):
    line, home = line.replace(str(ROOT), "."), str(Path.home())
    return line.replace(home + os.sep, "~" + os.sep)


def extra_for(lines):
    """The newest extra that suits every GPU that nvidia-smi lists, or None."""
    try:
        gpus = [line.split(",")[:2] for line in lines if line]
        capability = min(float(capability) for capability, _ in gpus)
        driver = min(int(driver.split(".")[0]) for _, driver in gpus)
    except ValueError:
        return None
    return next(
        (extra for extra, (c, d) in OLDEST.items() if capability >= c and driver >= d), None
    )


def gpu_test_files():
    """Only these are collected, because the other tests need the `dev` extra."""
    paths = sorted((ROOT / "tests").rglob("test_*.py"))
    return [path for path in paths if "\n@pytest.mark.gpu\n" in path.read_text("utf-8")]


def check(report):
    """What went wrong, or None."""
    if not report.run("find the GPUs", *QUERY):
        return "nvidia-smi does not work; install NVIDIA's driver"
    if (extra := extra_for(report.output)) is None:
        return "every GPU needs compute capability 5.0 or more, and driver 525 or later"
    report.fields["extra"] = extra
    # Each extra has its own environment, because two builds of CuPy cannot share one.
    python = BUILD / extra / "bin" / "python"
    pip, gpusat = (python, "-m", "pip"), (python, "-m", "gpusat")
    if not (
        report.run("make an environment", sys.executable, "-m", "venv", BUILD / extra)
        and report.run("install", *pip, "install", "--quiet", "-e", f".[{extra}]", "pytest")
    ):
        return f"gpusat[{extra}] cannot be installed"
    report.run("list the packages", *pip, "list", "--format=freeze")
    report.run("devices", *gpusat, "devices")
    if not any(line.startswith("cuda:") for line in report.output):
        return "gpusat can use no GPU; the `devices` step says why"
    report.run("selftest", *gpusat, "selftest")
    report.run("tests", python, "-m", "pytest", "-q", "-m", "gpu", *gpu_test_files())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "bench.json")
        report.run("bench", *gpusat, "bench", "--output", path)
        if path.exists():
            report.fields["bench"] = json.loads(path.read_text())
    failed = [step["name"] for step in report.steps if step["status"] != 0]
    return f"these steps failed: {', '.join(failed)}" if failed else None


def main():
    report = Report()
    try:
        fault = check(report)
    except KeyboardInterrupt:
        fault = "interrupted"
    report.fields |= {"passed": fault is None, "fault": fault}
    report.save()
    print(f"FAILED: {fault}" if fault else "PASSED", f"Please send back {REPORT}", sep="\n")
    return int(fault is not None)


if __name__ == "__main__":
    sys.exit(main())
