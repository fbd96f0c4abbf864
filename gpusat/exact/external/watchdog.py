"""The script that kills a solver when its parent dies. Arguments: their two process numbers.

The solver cannot watch for itself: it holds the GIL, and may be suspended. The parent holds the
other end of standard input, which therefore closes however the parent ends.
"""

import os
import signal
import sys
import threading


def main() -> None:
    parent, solver = map(int, sys.argv[1:])
    reader = threading.Thread(target=os.read, args=(0, 1), daemon=True)
    reader.start()
    # A fork of the parent can keep the pipe open, so also watch for this process being adopted.
    while reader.is_alive() and (sys.platform == "win32" or os.getppid() == parent):
        reader.join(0.2)
    os.kill(solver, getattr(signal, "SIGKILL", signal.SIGTERM))


if __name__ == "__main__":
    main()
