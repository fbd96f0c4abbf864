"""Mutation testing: makes one small change to a CUDA source, and sees whether the twins differ.

All the changes take hours, so take a sample. Those that were not caught are listed.
"""

import argparse
import faulthandler
import multiprocessing
import os
import random
import signal
import sys
import tempfile
import traceback
from collections import Counter
from enum import IntEnum
from functools import cache
from pathlib import Path
from unittest import mock

from gpusat.backends.cuda import source
from gpusat.backends.cuda.shapes import Shape, main_stage
from tests.cuda import double, toolchain
from tests.cuda.cases import Case
from tests.cuda.every_case import (
    CASES,
    COOPERATIVE,
    SETTINGS,
    cooperative_settings,
    emulated,
    expected,
    require_agreement,
)
from tests.cuda.mutants import Mutant, mutants

PATIENCE = 8  # CPU seconds for one run of a case; a mutant that takes longer is looping
_CRASHES = signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGFPE, signal.SIGILL


class Outcome(IntEnum):
    """Also the exit status of the process that runs a mutant. Python's own status is 1."""

    SURVIVED = 0
    HARNESS_ERROR = 1
    DID_NOT_COMPILE = 2
    DIFFERED = 3
    FAULTED = 4  # crashed, or wrote outside an array
    LOOPED = 5

    @property
    def caught(self) -> bool:
        return self >= Outcome.DIFFERED

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")


@cache
def _expected(index: int) -> object:
    return expected(CASES[index])


def _uses(kernel_file: str, file: str) -> bool:
    return file == kernel_file or f'"{file}"' in source.read(kernel_file)


def _runs(file: str, case: Case, setting: tuple[Shape, bool]) -> bool:
    """Whether this case, in this setting, runs code from the file."""
    shape, stages = setting[0], case.program.stages
    if shape.cooperative:
        variant = shape.variant(main_stage(case.program))
        return bool(cooperative_settings(case.program)) and _uses(variant.file, file)
    return any(_uses(source.Variant(stage.kernel).file, file) for stage in stages)


@cache
def _cases_using(file: str, setting: tuple[Shape, bool]) -> list[int]:
    """A case of each algorithm first, and large ones last, so that most mutants are caught soon."""
    seen: Counter[str] = Counter()
    ranks = {}
    for index, case in enumerate(CASES):
        if _runs(file, case, setting):
            ranks[index] = case.n > 1000, seen[case.algorithm]
            seen[case.algorithm] += 1
    return sorted(ranks, key=ranks.__getitem__)


def _compare(mutant: Mutant, scratch: Path) -> None:
    """Run the cases on the mutant. An exception or a signal ends this at the first difference."""
    build, original, changed = toolchain.host_library, source.read(mutant.file), mutant.text()

    def build_mutant(text: str, name: str, *_: object) -> Path:
        # A kernel's text has its headers expanded, which all come before its own code.
        old, new = (part.rpartition('.cuh"\n')[2] for part in (original, changed))
        if old not in text:
            return build(text, name)
        with mock.patch.object(toolchain, "BUILD", scratch):
            return build(text.replace(old, new), name)

    with mock.patch.object(toolchain, "host_library", build_mutant):
        for setting in SETTINGS + COOPERATIVE:
            signal.setitimer(signal.ITIMER_PROF, PATIENCE)
            with emulated(*setting) as device:
                for index in _cases_using(mutant.file, setting):
                    signal.setitimer(signal.ITIMER_PROF, PATIENCE)
                    require_agreement(CASES[index], device, setting[1], _expected(index))


def _classify(error: BaseException) -> Outcome:
    cause: BaseException | None = error
    while cause is not None:  # the back end wraps what a device raises
        if isinstance(cause, toolchain.CompileError):
            return Outcome.DID_NOT_COMPILE
        cause = cause.__context__
    if isinstance(error, double.Misuse) and "wrote outside" in str(error):
        return Outcome.FAULTED
    raised_in = traceback.extract_tb(error.__traceback__)[-1].name
    differed = isinstance(error, AssertionError) and raised_in == require_agreement.__name__
    return Outcome.DIFFERED if differed else Outcome.HARNESS_ERROR


def _child(mutant: Mutant, scratch: Path) -> None:
    faulthandler.disable()  # a crash is an expected way to be caught
    errors = os.fdopen(os.dup(2), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    result = Outcome.SURVIVED
    try:
        _compare(mutant, scratch)
    except BaseException as error:
        if (result := _classify(error)) is Outcome.HARNESS_ERROR:
            print(repr(error), file=errors)
    os._exit(result)


def outcome(mutant: Mutant) -> Outcome:
    """Runs in a child process, since the mutant may crash or loop."""
    for setting in SETTINGS + COOPERATIVE:
        for index in _cases_using(mutant.file, setting):
            _expected(index)
    toolchain.real_cupy()
    toolchain.scheduler()
    with tempfile.TemporaryDirectory() as scratch:
        context = multiprocessing.get_context("fork")
        child = context.Process(target=_child, args=(mutant, Path(scratch)))
        child.start()
        child.join()
    assert child.exitcode is not None
    if child.exitcode >= 0:
        return Outcome(child.exitcode)
    if -child.exitcode == signal.SIGPROF:
        return Outcome.LOOPED
    return Outcome.FAULTED if -child.exitcode in _CRASHES else Outcome.HARNESS_ERROR


def main() -> int:
    parser = argparse.ArgumentParser("python -m tests.cuda.mutate", description=__doc__)
    parser.add_argument("files", nargs="*", metavar="FILE", help="names in kernels/; default: all")
    parser.add_argument("--sample", type=int, metavar="N", help="try only N changes, at random")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    everything = list(mutants(options.files))
    random.Random(options.seed).shuffle(everything)
    counts: Counter[Outcome] = Counter()
    for number, mutant in enumerate(everything[: options.sample], 1):
        result = outcome(mutant)
        counts[result] += 1
        print(f"{number}: {result}" + ("" if result.caught else f": {mutant}"), flush=True)
    summary = ", ".join(f"{counts[result]} {result}" for result in Outcome)
    print(f"{counts.total()} of {len(everything)} changes tried: {summary}")
    return int(counts[Outcome.SURVIVED] + counts[Outcome.HARNESS_ERROR] > 0)


if __name__ == "__main__":
    sys.exit(main())
