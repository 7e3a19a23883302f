"""Run a command for as long as the process that started it lives, however that one ends."""

import os
import sys
import threading

from levycore.cli import main


def _end_with(pipe: int) -> None:
    os.read(pipe, 1)
    os._exit(0)


if __name__ == "__main__":
    # On Windows, a read that waits on the standard input holds up the loading of libraries.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_end_with, args=[pipe], daemon=True).start()
    sys.exit(main())
