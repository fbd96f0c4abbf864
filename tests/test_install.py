"""The installed package, away from the checkout; and its cache of compiled code."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_a_wheel_holds_everything_and_runs_outside_the_checkout(tmp_path):
    project, site = tmp_path / "project", tmp_path / "site"
    shutil.copytree(
        ROOT, project, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__py*")
    )
    install = ["install", "--no-deps", "--no-build-isolation", "--no-index", "--target", site]
    subprocess.run(
        [sys.executable, "-m", "pip", *install, project], check=True, capture_output=True
    )
    sources = [p.relative_to(ROOT) for p in (ROOT / "gpusat").rglob("*.py")]
    sources += [Path("gpusat/kernels", p.name) for p in (ROOT / "kernels").glob("*.cu*")]
    assert [path for path in sources if not (site / path).is_file()] == []
    assert not (site / "kernels").exists()
    script = """if True:
        import gpusat
        from gpusat.backends.cuda import source
        model = gpusat.solve([[1, 2], [-1]]).model
        print(model, source.directory(), "KERNEL" in source.joined("walk.cu"))
    """
    environment = os.environ | {"PYTHONPATH": str(site)}
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    assert output.decode() == f"(-1, 2) {site / 'gpusat' / 'kernels'} True\n"


CALL = """import logging, numpy; from gpusat import native; logging.basicConfig(level="INFO")
print(native.call("tests.native.small_jit:times", numpy.array([6]), 7))"""


def start(cache):
    pipes = dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    environment = os.environ | {"GPUSAT_CACHE_DIR": str(cache)}
    line = [sys.executable, "-c", CALL]
    return subprocess.Popen(line, env=environment, text=True, cwd=ROOT, **pipes)


def notes(process):
    with process:
        assert process.stdout.read() == "42\n"
        return process.stderr.read()


def test_two_first_runs_at_once_then_a_damaged_cache(tmp_path):
    first, second = start(tmp_path), start(tmp_path)
    assert "compiling" in notes(first) + notes(second)
    assert notes(start(tmp_path)) == ""
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes()[:-9])
    assert "compiling" in notes(start(tmp_path))
    assert notes(start(tmp_path)) == ""


def test_it_runs_with_nowhere_to_keep_code(tmp_path):
    (tmp_path / "file").touch()
    assert "GPUSAT_CACHE_DIR" in notes(start(tmp_path / "file" / "cache"))


@pytest.mark.parametrize("helper", ["backends/cpu/random.py", "program/layout.py", "native/jit.py"])
def test_an_edit_to_a_helper_changes_the_cache_key(helper, tmp_path, monkeypatch):
    from gpusat.native import cache

    def key():
        cache._source.cache_clear()
        return cache.key("gpusat.backends.cpu.walk:walk", ())

    shutil.copytree(ROOT / "gpusat", tmp_path / "gpusat", ignore=shutil.ignore_patterns("__py*"))
    monkeypatch.setattr(cache, "_ROOT", tmp_path)
    before = key()
    (tmp_path / "gpusat" / helper).write_text("# edited")
    after = key()
    cache._source.cache_clear()
    assert before != after
