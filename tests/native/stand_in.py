"""A package named `numba` that fails or waits, to put in a compiler process's way."""

import os
from pathlib import Path

from gpusat.native import cache

# It notes its process number, waits to be released, and then makes way for the real one.
WAITING = """
import os, pathlib, sys, time
folder = pathlib.Path(__file__).parent
(folder / f"{os.getpid()}.waiting").touch()
while not (folder / "released").exists():
    time.sleep(0.01)
sys.path.remove(str(folder))
del sys.modules["numba"]
import numba
"""


class Numba:
    def __init__(self, folder: Path, text: str = WAITING) -> None:
        self.folder = folder / "site"
        self.folder.mkdir()
        (self.folder / "numba.py").write_text(text)

    def waiting(self) -> list[int]:
        return [int(path.stem) for path in self.folder.glob("*.waiting")]

    def release(self) -> None:
        (self.folder / "released").touch()

    def environment(self, lacking: str = "") -> dict[str, str]:
        """For a command whose cache lacks the functions whose names begin like that."""
        (own := self.folder.with_name("cache")).mkdir()
        for entry in cache.directory().glob("*-*"):
            if not entry.name.startswith(lacking):
                (own / entry.name).symlink_to(entry)
        return os.environ | {"PYTHONPATH": str(self.folder), "GPUSAT_CACHE_DIR": str(own)}
