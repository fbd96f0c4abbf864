"""Ctrl-C and forks never leave a library half imported."""

import ast
import os
import signal
import sys
import threading

import pytest

from gpusat.system import interrupts
from gpusat.system.interrupts import uninterrupted
from tests.common import ROOT, started, wait_until

# Ctrl-C comes in the middle of each library's import. Every call must raise it, and then work.
NOTEBOOK = """
import signal, sys
import gpusat

class StopButton:
    def find_spec(self, name, *_):
        if name == self.at:
            self.at = None
            signal.raise_signal(signal.SIGINT)

def solve_as_on_other_systems():
    from gpusat.native import elf
    elf.load = lambda _: None
    return gpusat.solve([[1]], device="cpu").model

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, button := StopButton())
for button.at, call in [
    ("numpy.exceptions", lambda: gpusat.Formula([[1]]).num_clauses),
    ("llvmlite.binding.value", solve_as_on_other_systems),
    ("scipy.special._basic", lambda: gpusat.batch([[1]], trials=99, flips=0, device="cpu").trials),
]:
    library = button.at.rpartition(".")[0].split(".")
    try:
        call()
    except KeyboardInterrupt:
        print(".".join(library) in sys.modules, call())
"""


def test_ctrl_c_during_each_first_import():
    with started(program=("-c", NOTEBOOK)) as process:
        assert process.communicate() == ("True 1\nTrue (1,)\nTrue 99\n", "")


def unguarded_imports(node, late=False):
    """The libraries that functions import outside `importing()` or `uninterrupted()`."""
    if isinstance(node, ast.With) and any(
        ast.unparse(item) in ("importing()", "uninterrupted()") for item in node.items
    ):
        return
    if late and isinstance(node, ast.Import | ast.ImportFrom):
        names = [node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]
        yield from (name.split(".")[0] for name in names)
    for child in ast.iter_child_nodes(node):
        yield from unguarded_imports(child, late or isinstance(node, ast.FunctionDef))


def test_no_library_is_imported_late_without_a_guard():
    # The command ends at Ctrl-C, children do not get it, and a cluster has imported Dask already.
    exempt = "cli/*.py", "*child.py", "native/compiler.py", "native/server.py", "cluster/*.py"
    found = {
        (path.name, name)
        for path in (ROOT / "gpusat").rglob("*.py")
        if not any(map(path.match, exempt))
        for name in unguarded_imports(ast.parse(path.read_text()))
        if name not in (*sys.stdlib_module_names, "gpusat")
    }
    assert found == set()
    assert list(unguarded_imports(ast.parse("def f():\n import scipy.special"))) == ["scipy"]


def test_a_programs_own_handler_runs_after_the_outermost_block():
    events = []
    before = signal.signal(signal.SIGTERM, handler := lambda *_: events.append("signal"))
    try:
        with uninterrupted():
            with uninterrupted():
                signal.raise_signal(signal.SIGTERM)
            events.append("work")
        assert (events, signal.getsignal(signal.SIGTERM)) == (["work", "signal"], handler)
    finally:
        signal.signal(signal.SIGTERM, before)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_waits_for_another_threads_import():
    events = []

    def work():
        with uninterrupted():
            events.append("begun")
            wait_until(lambda: interrupts._sections.changed._waiters)
            events.append("done")

    (thread := threading.Thread(target=work)).start()
    wait_until(lambda: events)
    if not (child := os.fork()):
        with uninterrupted():
            os._exit(len(events))
    thread.join()
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 2
