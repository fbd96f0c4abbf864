"""A whole process's time and peak memory.

On Linux a child's peak starts at its parent's. So this file, run as a script, is a small parent.
"""

import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    status: int
    output: str


def measure(*arguments: object) -> Measured:
    """Run Python with these arguments."""
    with tempfile.TemporaryFile("w+") as output, tempfile.NamedTemporaryFile("r") as figures:
        parent = [sys.executable, "-I", __file__, figures.name, *map(str, arguments)]
        subprocess.run(parent, stdout=output, check=True)
        seconds, kilobytes, status = figures.read().split()
        output.seek(0)
        return Measured(float(seconds), int(kilobytes) / 1024, int(status), output.read())


def main(report: str, *arguments: str) -> None:
    began = time.perf_counter()
    child = os.posix_spawn(sys.executable, [sys.executable, *arguments], os.environ)
    _, status, usage = os.wait4(child, 0)
    seconds = time.perf_counter() - began
    with open(report, "w", encoding="ascii") as file:
        print(seconds, usage.ru_maxrss, os.waitstatus_to_exitcode(status), file=file)


if __name__ == "__main__":
    main(*sys.argv[1:])
