"""A command's output (answers, comments, warnings and progress), and its signal handling."""

import argparse
import dataclasses
import logging
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from gpusat import control
from gpusat.errors import InputWarning, one_line

_CLEAR = "\r\x1b[K"


class Console(logging.Handler):
    def __init__(self, arguments: argparse.Namespace) -> None:
        super().__init__()
        self._arguments = arguments
        self._printed: set[str] = set()
        self._showing = False

    @property
    def progress(self) -> Callable[[str], None] | None:
        """The API's progress callback. None under `--quiet`, or unless stderr is a terminal."""
        wanted = sys.stderr is not None and sys.stderr.isatty() and not self._arguments.quiet
        return self._show if wanted else None

    def _show(self, text: str) -> None:
        import shutil

        line = one_line(text)[: shutil.get_terminal_size().columns - 1]
        print(_CLEAR + line, end="", file=sys.stderr, flush=True)
        self._showing = True

    def clear(self) -> None:
        if self._showing:
            print(_CLEAR, end="", file=sys.stderr, flush=True)
            self._showing = False

    def write(self, text: str) -> None:
        """Print part of the answer on standard output, after erasing any progress line."""
        self.clear()
        print(text, flush=True)

    def json(self, result: Any, **extra: Any) -> None:
        """A result, or a dict, as one line of JSON."""
        import json

        if dataclasses.is_dataclass(result):
            result = {f.name: getattr(result, f.name) for f in dataclasses.fields(result)}
        fields = result | extra
        try:
            text = json.dumps(fields, allow_nan=False)
        except ValueError:
            # The logarithm of a zero bound is -inf, which JSON cannot hold: write null.
            text = json.dumps(json.loads(json.dumps(fields), parse_constant=lambda _: None))
        self.write(text)

    def comment(self, text: str) -> None:
        """Print a `c` line; on standard error if the output is not in a competition format."""
        if not self._arguments.quiet:
            self.clear()
            to_stderr = self._arguments.json or getattr(self._arguments, "plain_output", False)
            print(f"c {one_line(text)}", file=sys.stderr if to_stderr else sys.stdout, flush=True)

    def complain(self, kind: str, text: object) -> None:
        self.clear()
        print(f"gpusat: {kind}: {one_line(text)}", file=sys.stderr, flush=True)

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if record.levelno >= logging.WARNING:
            self.complain("warning", text)
        elif text not in self._printed:
            self._printed.add(text)
            self.comment(text)


@contextmanager
def reporting(arguments: argparse.Namespace) -> Iterator[None]:
    """Set `arguments.console`, and send the library's notes and warnings to it."""
    console = arguments.console = Console(arguments)
    logger = logging.getLogger("gpusat")
    level = logger.level
    logger.addHandler(console)
    logger.setLevel(logging.INFO)
    control.interrupted.clear()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: console.complain("warning", message)
            yield
    finally:
        control.interrupted.clear()
        logger.removeHandler(console)
        logger.setLevel(level)
        console.clear()


@contextmanager
def interruptible() -> Iterator[None]:
    """Inside this, Ctrl-C and SIGTERM end a run as a timeout does, so that its work is reported.

    A second signal, or one during compilation, ends the command at once.
    """

    def handle(number: int, frame: object) -> None:
        if control.interrupted.is_set() or control.is_starting_up():
            raise KeyboardInterrupt
        control.interrupted.set()

    on_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main else ()
    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
