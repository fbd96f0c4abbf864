from types import SimpleNamespace

import pytest

from gpusat.cli import main


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main(list(map(str, words)))
        out, err = capsys.readouterr()
        errors = [line for line in err.splitlines() if not line.startswith("c ")]
        return SimpleNamespace(status=status, out=out, errors=errors)

    return run
