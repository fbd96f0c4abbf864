"""The script that makes a solver stop and die with its parent. Arguments: their process numbers.

The solver cannot watch for itself: it holds the GIL, and may be suspended. The parent holds the
other end of standard input, which therefore closes however the parent ends.

When the parent is stopped, as by Ctrl-Z, this stops the solver and says so on standard output. It
leaves resuming to the parent, which alone knows whether it is the solver's turn in a race.
"""

import os
import signal
import sys
import threading
from contextlib import suppress

POLL_SECONDS = 0.05 if sys.platform == "linux" else 0.5  # elsewhere each look starts `ps`


def _is_stopped(process: int) -> bool:
    with suppress(OSError):
        if sys.platform == "linux":
            with open(f"/proc/{process}/stat", "rb") as file:
                return file.read().rpartition(b") ")[2].startswith(b"T")
        import subprocess

        shown = subprocess.run(["ps", "-o", "state=", "-p", str(process)], capture_output=True)
        return shown.stdout.strip().startswith(b"T")
    return False


def main() -> None:
    parent, solver = map(int, sys.argv[1:])
    reader = threading.Thread(target=os.read, args=(0, 1), daemon=True)
    reader.start()
    try:
        if sys.platform == "win32":
            reader.join()
        else:
            os.set_blocking(1, False)
            # A fork of the parent can keep the pipe open, so also watch for being adopted.
            while reader.is_alive() and os.getppid() == parent:
                if _is_stopped(parent):
                    os.kill(solver, signal.SIGSTOP)
                    with suppress(BlockingIOError):  # the pipe is full of these notices
                        os.write(1, b"T")
                reader.join(POLL_SECONDS)
    finally:
        os.kill(solver, getattr(signal, "SIGKILL", signal.SIGTERM))


if __name__ == "__main__":
    main()
