"""Mutation testing: changes each CUDA operator in turn, and checks that the twins then differ.

    python -m tests.cuda.mutate [FILE...]

It takes some minutes, so the test suite runs only a sample. It lists the surviving mutants.
"""

import ctypes
import faulthandler
import multiprocessing
import os
import re
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from gpusat.backends.cuda import source
from tests.cuda import toolchain
from tests.cuda.every_case import CASES, SETTINGS, emulated, expected, require_agreement

_PAIRS = """
    +:- -:+ *:+ /:* %:/ &:| |:& ^:& <<:>> >>:<< &&:|| ||:&& ==:!= !=:== <:>= <=:> >:<= >=:<
    ++:-- --:++ ~: !: +=:-= -=:+= *=:+= &=:|= |=:&= ^=:&= >>=:<<=
"""
SWAPS = dict(pair.split(":") for pair in _PAIRS.split())
# Binary operators have a space on each side, which tells them from pointers and templates.
_BINARY = "|".join(re.escape(s) for s in SWAPS if s not in ("++", "--", "~", "!"))
_OPERATOR = re.compile(rf"(?<= )(?:{_BINARY})(?=\s)|\+\+|--|~|!(?!=)")
_NOT_CODE = re.compile(r"//.*|^#.*", re.MULTILINE)
PATIENCE = 12  # seconds for one run; a mutant that takes longer is looping


class Mutant(NamedTuple):
    file: str
    offset: int
    old: str
    new: str

    def text(self):
        text = source.read(self.file)
        return text[: self.offset] + self.new + text[self.offset + len(self.old) :]

    def __str__(self):
        before = source.read(self.file)[: self.offset].split("\n")
        line = self.text().split("\n")[len(before) - 1].strip()
        return f"{self.file}:{len(before)}:{len(before[-1]) + 1}: {self.old} -> {self.new}: {line}"


def mutants(files=()):
    for name in files or sorted(path.name for path in source.directory().glob("*.cu*")):
        code = _NOT_CODE.sub(lambda match: " " * len(match[0]), source.read(name))
        yield from (Mutant(name, m.start(), m[0], SWAPS[m[0]]) for m in _OPERATOR.finditer(code))


@cache
def _expected(index):
    return expected(CASES[index])


@cache
def _cases_using(file):
    def uses(stage):
        return file == f"{stage.kernel}.cu" or f'"{file}"' in source.read(f"{stage.kernel}.cu")

    found = [i for i, case in enumerate(CASES) if any(map(uses, case.program.stages))]
    return sorted(found, key=lambda i: CASES[i].n > 1000)


def _agrees(mutant, scratch, heartbeat):
    """Exits with 0 if no case tells the mutant from the Numba kernels."""
    faulthandler.disable()  # a crash is an expected way to be caught
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    original, changed = source.read(mutant.file), mutant.text()
    build = toolchain.host_library

    def build_mutant(text, name, sanitize):
        if original not in text and not mutant.file.startswith(f"{name}."):
            return build(text, name)
        with mock.patch.object(
            source, "read", lambda file: changed if file == mutant.file else read(file)
        ):
            text = text[: text.index("\n", text.rindex("#define WIDTH")) + 1] + source.joined(name)
        with mock.patch.object(toolchain, "BUILD", scratch):
            return build(text, name)

    read = source.read
    with mock.patch.object(toolchain, "host_library", build_mutant):
        for setting in SETTINGS:
            with emulated(*setting) as device:
                for index in _cases_using(mutant.file):
                    heartbeat.value += 1
                    require_agreement(CASES[index], device, setting[1], _expected(index))
    os._exit(0)


def survives(mutant, patience=PATIENCE):
    """Whether no case detects the mutant. Runs in a child process, since it may crash or hang."""
    for index in _cases_using(mutant.file):
        _expected(index)
    toolchain.real_cupy()
    context = multiprocessing.get_context("fork")
    heartbeat = context.RawValue(ctypes.c_long)
    with tempfile.TemporaryDirectory() as scratch:
        child = context.Process(target=_agrees, args=(mutant, Path(scratch), heartbeat))
        child.start()
        seen = -1
        while child.is_alive() and seen != heartbeat.value:
            seen = heartbeat.value
            child.join(patience)
        child.kill()
        child.join()
    return child.exitcode == 0


if __name__ == "__main__":
    all_mutants = list(mutants(sys.argv[1:]))
    survivors = [print(mutant, flush=True) for mutant in all_mutants if survives(mutant)]
    print(f"{len(all_mutants) - len(survivors)} of {len(all_mutants)} changes were caught")
    sys.exit(bool(survivors))
