"""Starts the helper processes: solvers, their watchdogs and compilers."""

import subprocess
import sys
from collections.abc import Iterable
from typing import Any

from gpusat.system.interrupts import STOP_SIGNALS, children_deaf_to


def start_python(
    arguments: Iterable[object], deaf_to: Iterable[int] = STOP_SIGNALS, **settings: Any
) -> "subprocess.Popen[bytes]":
    """A new interpreter with unbuffered pipes. Unlike `multiprocessing`, it needs no `__main__`
    guard in the caller. It is out of the terminal's reach, so Ctrl-C goes to this process alone.
    """
    pipes: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)  # Windows has no sessions
    line = [sys.executable or "", *map(str, arguments)]
    with children_deaf_to(deaf_to):
        return subprocess.Popen(
            line, 0, start_new_session=True, creationflags=flags, **pipes | settings
        )


def how_it_ended(status: int) -> str:
    return f"killed by signal {-status}" if status < 0 else f"exit status {status}"
