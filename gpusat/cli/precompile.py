"""Small runs that between them need every variant of every compiled CPU function."""

import io
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial
from pathlib import Path

import numpy as np

from gpusat.algorithms.tables import INLINE_WIDTHS
from gpusat.api import selftest
from gpusat.api.count import count
from gpusat.api.generate import generate
from gpusat.api.maxsat import maxsat
from gpusat.api.quadratic import maxcut
from gpusat.api.sample import sample
from gpusat.api.solve import solve
from gpusat.backends.cpu.device import CpuSession
from gpusat.engine.plans import prepare
from gpusat.formula.clauses import normalize
from gpusat.formula.cnf import Formula
from gpusat.formula.readers.dimacs import read
from gpusat.formula.weighted import WeightedFormula
from gpusat.native import pool
from gpusat.reports.models import ValueLines
from gpusat.system.control import Control

_SMALL, _LARGE = 70, 4200  # variables: tables have 16-bit entries for one, and 32 for the other
_LOCKSTEP = ("focused", False), ("ppz", False), ("ppz", True), ("schoening", False)


def _formula(variables: int, clauses: int, width: int = 3) -> Formula:
    return generate("planted", variables=variables, clauses=clauses, width=width, seed=1)


def _read() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "f.wcnf")).write_text("5 1 0\n")
        read(path)


def _write() -> None:
    ValueLines(io.BytesIO(), 1).keep(np.ones((1, 1), bool))


def _open(algorithm: str, formula: Formula, eager: bool) -> None:
    options = {"eager": True} if eager else {}
    CpuSession(prepare(algorithm, normalize(formula), Control(), options).program, 0)


def _open_check(check: selftest.Check) -> None:
    CpuSession(selftest.program_for(check), 0)


def runs(widths: Iterable[int] = INLINE_WIDTHS) -> Iterator[Callable[[], object]]:
    """The lockstep kernels are specialised on each of these clause widths."""
    tiny, small = _formula(12, 40), _formula(_SMALL, 150)
    weighted = WeightedFormula(hard=small, soft=[[-v] for v in range(1, _SMALL + 1)])
    yield from (_read, _write)
    yield from (partial(_open_check, check) for check in selftest.CHECKS)
    for width in widths:
        for formula in (_formula(n, 100, width) for n in (_SMALL, _LARGE)):
            yield from (partial(_open, name, formula, eager) for name, eager in _LOCKSTEP)
    solved = partial(solve, seed=1, threads=1)
    yield partial(solved, small, "williams", simplify=True)
    yield partial(solved, _formula(12, 20, 2), "twosat")
    yield from (partial(solved, f, "ball", radius=1) for f in (tiny, small))
    yield from (partial(solved, tiny, name) for name in ("rolf", "indset-exhaustive"))
    yield partial(solved, small, "indset-ppz", trials=1, device="cpu")
    # Each variable is in three, so that a dense system is left.
    xors = [[(v + step) % 12 + 1 for step in (0, 1, 5)] for v in range(12)]
    yield partial(solved, Formula(xors=xors), "gauss")
    yield partial(solved, tiny, "hybrid", trials=1)
    for form in ("practical", "paper"):
        # With no room, the memo has to evict.
        yield partial(count, _formula(20, 40), form=form, memo_limit=0, seed=1, threads=1)
    # With few models, the sampler ends by enumerating them.
    yield from (partial(sample, f, 5000, seed=1, threads=1, device="cpu") for f in (tiny, small))
    optimised = partial(maxsat, seed=1, threads=1, device="cpu")
    yield partial(optimised, generate("uniform", variables=12, clauses=150, seed=1), "williams")
    yield partial(optimised, weighted, "weighting", trials=10_000)  # until its second member
    yield partial(optimised, weighted, "lsu", trials=1)
    ring = [(i, (i + 1) % 31) for i in range(31)]
    cut = partial(maxcut, seed=1, threads=1, device="cpu")
    # Rounds get long enough to resample only if one improves on the first descent.
    chords = [(i, (i + step) % 101) for i in range(101) for step in (1, 7, 30)]
    yield partial(cut, chords, algorithm="anneal", trials=5120)
    for step in (1, 1 << 20):  # the walker has a variant for small weights
        yield partial(cut, {e: 1 + step * e[0] for e in ring}, algorithm="tabu", trials=3)


def compile_all(processes: int, progress: Callable[[str], object] | None = None) -> int:
    """Returns the number of functions that were not in the cache."""
    pool.shared.size, pool.shared.announced, pool.shared.must_keep = processes, True, True
    before, everything = len(pool.shared.jobs), list(runs())
    # Runs wait for the same functions, so it takes more of them to keep the compilers busy.
    threads = ThreadPoolExecutor(4 * processes + 4)
    try:
        for done, run in enumerate(as_completed(map(threads.submit, everything)), 1):
            run.result()
            if progress:
                progress(f"compiling: {done / len(everything):.0%}")
    finally:
        threads.shutdown(cancel_futures=True)
        pool.shared.must_keep = False
    return len(pool.shared.jobs) - before
