"""The one rule for every output: a regular file is replaced whole, and all else is appended to.

A run holds each of its outputs `claimed` from start to end, and writes it with `writing` or
`write_whole`. The rule is stated for users in docs/usage.md.
"""

import errno
import logging
import os
import stat
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from gpusat.errors import GpusatError, InputError, OptionError, one_line, quote
from gpusat.storage import files, streams

Output: TypeAlias = files.Draft | streams.Stream
_CAUSES = {
    errno.ENOSPC: "No space left on device; the disk is full",
    errno.EPIPE: "its reader has closed the pipe",
}


@contextmanager
def _explained(path: str) -> Iterator[None]:
    """Turn a failure to write into an error of one line."""
    try:
        yield
    except files.InUse:
        raise InputError(one_line(f"{path} is in use by another process")) from None
    except OSError as error:
        if isinstance(error, BrokenPipeError) and streams.descriptor(path) == 1:
            raise  # as `print` does; the command then ends in silence
        cause = _CAUSES.get(error.errno or 0) or error.strerror or error
        raise GpusatError(one_line(f"cannot write {path}: {cause}")) from None


def _target(path: str) -> Path | None:
    """The regular file to replace, so that a link to it stays a link; None for a stream."""
    if not os.path.basename(path) or "\0" in path:
        raise OSError("it is not a file's name")
    if streams.is_stream(path):
        return None
    with suppress(FileNotFoundError):
        os.stat(path)  # refuses a loop of links
    return Path(os.path.realpath(path))


def refuse_input(path: str, inputs: Iterable[str | None], what: str = "the input") -> None:
    """Raise if `path` is one of these files, under any name. An input "-" is standard input."""
    for name in filter(None, inputs):
        read, written = 0 if name == "-" else name, 1 if path == "-" else path
        try:
            same = os.path.isfile(read) and os.path.samefile(read, written)
        except (OSError, ValueError):
            continue
        if same:
            raise OptionError(f"writing {quote(path, 200)} would overwrite {what}")


def refuse_stream(path: str) -> None:
    """Raise unless `path` can be read back, as a checkpoint has to be."""
    with _explained(path):
        if _target(path) is None:
            raise OSError("a checkpoint is read back, so it must be a regular file")


@contextmanager
def claimed(path: str, stopped: Callable[[], bool] = lambda: False) -> Iterator[None]:
    """Reserve an output for this run, or raise now, so that no run ends with nowhere to write.

    For a named pipe it waits for a reader, until `stopped`.
    """
    with ExitStack() as stack:
        with _explained(path):
            if target := _target(path):
                stack.enter_context(files.exclusive(target))
            elif stream := _connected(path, stopped):
                stack.callback(stream.close)  # only then does a pipe's reader see the end
                if streams.descriptor(path) is None and stat.S_ISFIFO(os.stat(path).st_mode):
                    with suppress(OSError):  # not every system can lock a pipe
                        files.lock(stream.file.fileno())
        yield


def _connected(path: str, stopped: Callable[[], bool]) -> streams.Stream | None:
    while True:
        with suppress(streams.NoReader):
            return streams.Stream(path)
        if stopped():
            logging.getLogger("gpusat").warning("no process opened %s for reading", path)
            return None
        time.sleep(streams.POLL_SECONDS)


@contextmanager
def writing(path: str) -> Iterator[Output]:
    """An open output. A regular file keeps its old contents unless the block calls `commit`."""
    with _explained(path):
        target = _target(path)
        with closing(files.Draft(target) if target else streams.Stream(path)) as output:
            yield output


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    with writing(os.fsdecode(path)) as output:
        output.write(data)
        output.commit()
