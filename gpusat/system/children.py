"""Starts the helper processes: solvers, their watchdogs and compilers."""

import signal
import subprocess
import sys
from collections.abc import Iterable
from typing import Any

from gpusat.system.interrupts import STOP_SIGNALS, children_deaf_to

_QUIT = [signal.SIGQUIT] if sys.platform != "win32" else []  # Ctrl-\ should dump one core only


def start_python(
    arguments: Iterable[object], deaf_to: Iterable[int] = STOP_SIGNALS, own_session: bool = False,
    **settings: Any,
) -> "subprocess.Popen[bytes]":  # fmt: skip
    """A new interpreter with unbuffered pipes, which never gets the signals that it is `deaf_to`.

    Unlike `multiprocessing`, it needs no `__main__` guard in the caller. It stops and resumes with
    the shell's job, unless it has its `own_session`. A child that gpusat suspends needs one: if the
    shell exits while any process of a job is stopped, the system hangs up the whole job.
    """
    pipes: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)  # Windows: out of Ctrl-C's reach
    line = [sys.executable or "", *map(str, arguments)]
    with children_deaf_to([*deaf_to, *_QUIT]):
        return subprocess.Popen(
            line, 0, start_new_session=own_session, creationflags=flags, **pipes | settings
        )


def how_it_ended(status: int) -> str:
    return f"killed by signal {-status}" if status < 0 else f"exit status {status}"
