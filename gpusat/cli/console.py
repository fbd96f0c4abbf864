"""A command's output (answers, comments, warnings and progress)."""

import argparse
import dataclasses
import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from gpusat.cli import signals
from gpusat.errors import InputWarning, one_line

_CLEAR = "\r\x1b[K"


def to_stderr(text: str) -> None:
    """Write to standard error if it can be: a run goes on after its terminal has been closed."""
    if sys.stderr is None:
        return
    try:
        sys.stderr.write(text)
        sys.stderr.flush()
    except OSError:
        # Python flushes it again at exit; that must not fail a second time.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stderr.fileno())


class Console(logging.Handler):
    """Prints a command's lines, and the library's notes and warnings."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        super().__init__()
        self._arguments = arguments
        self._printed: set[str] = set()
        self._showing = False
        self.has_status = False  # an `s` line has been printed
        self.claims = ExitStack()  # the command's outputs
        self._displaced = False  # a document has standard output to itself
        self._held: list[logging.LogRecord] | None = None  # see `sharing`

    def claim(
        self, path: str, inputs: Iterable[str | None] = (), what: str = "the input",
        stopped: Callable[[], bool] = lambda: False,
    ) -> None:  # fmt: skip
        """Reserve an output for a document, such as a chart, until the command ends.

        If that is standard output, the command's own lines go to standard error.
        """
        from gpusat.storage import outputs, streams

        outputs.refuse_input(path, inputs, what)
        self.claims.enter_context(outputs.claimed(path, stopped))
        self._displaced |= streams.descriptor(path) == 1

    @contextmanager
    def sharing(self, path: str | None) -> Iterator[None]:
        """Hold notes and progress back while the block writes `path`, if they go there too.

        They could split one of its lines, or block the run when the reader has stalled.
        """
        if path is not None:
            from gpusat.storage.streams import is_open_as

            if path == "-" or is_open_as(path, 1) or is_open_as(path, 2):
                self._held = []
        try:
            yield
        finally:
            held, self._held = self._held, None
            for record in held or ():
                self.emit(record)

    @property
    def progress(self) -> Callable[[str], None] | None:
        """The API's progress callback. None under `--quiet`, or unless stderr is a terminal."""
        wanted = sys.stderr is not None and sys.stderr.isatty() and not self._arguments.quiet
        return self._show if wanted and self._held is None else None

    def _show(self, text: str) -> None:
        import shutil

        line = one_line(text)[: shutil.get_terminal_size().columns - 1]
        to_stderr(_CLEAR + line)
        self._showing = True

    def clear(self) -> None:
        if self._showing:
            to_stderr(_CLEAR)
            self._showing = False

    def write(self, text: str) -> None:
        """Print part of the answer on standard output, after erasing any progress line."""
        self.clear()
        self.has_status |= text.startswith("s ")
        if self._displaced:
            to_stderr(text + "\n")
        else:
            print(text + "\n", end="", flush=True)  # in one piece: other threads add comments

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
            if self._arguments.json or getattr(self._arguments, "plain_output", False):
                to_stderr(f"c {one_line(text)}\n")
            else:
                self.write(f"c {one_line(text)}")

    def complain(self, kind: str, text: object) -> None:
        self.clear()
        to_stderr(f"gpusat: {kind}: {one_line(text)}\n")

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if self._held is not None:
            self._held.append(record)
        elif record.levelno >= logging.WARNING and not hasattr(record, "is_hint"):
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
    try:
        with warnings.catch_warnings(), console.claims:
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: console.complain("warning", message)
            yield
    finally:
        logger.removeHandler(console)
        logger.setLevel(level)
        console.clear()


@contextmanager
def interruptible() -> Iterator[None]:
    """Marks a search. From its start, a signal ends the run as a timeout does, with its answer."""
    signals.note_work()
    yield
