"""The hard CNF files, and runs of whole processes on them whose models are checked."""

import csv
import lzma
import subprocess
import tempfile
import threading
import time
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import gpusat
from bench import common


class Run(NamedTuple):
    solved: bool  # by a model or by a refutation
    seconds: float
    comments: str


def plain_files(data: Path, folder: Path, pattern: str = "*") -> list[Path]:
    """Copies that every solver reads: unpacked, with one header and no comments."""
    copies = []
    for path in common.files(data, f"hard/*/{pattern}.cnf.xz"):
        lines = lzma.decompress(path.read_bytes()).split(b"\n%")[0].splitlines()  # SATLIB's trailer
        header = next(line for line in lines if line.startswith(b"p"))
        clauses = (line for line in lines if not line.startswith((b"c", b"p")))
        copies.append(folder / path.stem)
        copies[-1].write_bytes(b"\n".join((header, *clauses, b"")))
    return copies


def family(data: Path, name: str) -> str:
    """Of the plain copy with that name."""
    return common.files(data, f"hard/*/{name}.xz")[0].parent.name


@cache
def unsatisfiable() -> frozenset[str]:
    """The names of the plain copies that are known to have no model."""
    with open(Path(__file__).with_name("sources.tsv"), newline="", encoding="utf-8") as file:
        rows = csv.reader(file, delimiter="\t")
        return frozenset(Path(row[0]).stem for row in rows if row[1] == "UNSAT")


def run(command: list[Any], path: Path, limit: float) -> Run:
    """The process is killed after `limit` seconds. Its answer must suit the file at `path`."""
    with tempfile.TemporaryFile("w+") as output:
        began = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output)
        alarm = threading.Timer(limit, process.kill)
        alarm.start()
        status, seconds = process.wait(), time.perf_counter() - began
        alarm.cancel()
        output.seek(0)
        lines = output.read().splitlines()
    solved = "s SATISFIABLE" in lines and status >= 0
    if solved:
        true = {int(word) for line in lines if line.startswith("v") for word in line.split()[1:]}
        if any(x and -x in true for x in true) or any(map(true.isdisjoint, gpusat.read(path))):
            raise SystemExit(f"{command[0]} printed a wrong model for {path.name}")
    refuted = "s UNSATISFIABLE" in lines and status >= 0
    if refuted and path.name not in unsatisfiable():
        raise SystemExit(f"{command[0]} refuted {path.name}, which sources.tsv does not confirm")
    comments = "\n".join(line for line in lines if line.startswith("c"))
    return Run(solved or refuted, seconds, comments)
