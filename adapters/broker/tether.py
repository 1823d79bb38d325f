"""Runs a program so that it ends with its parent, however that ends: `tether.py PARENT_PID PROGRAM...`.

It is run as a script, and so imports nothing of ours. The parent keeps our standard input open.
"""

import ctypes
import os
import signal
import subprocess
import sys
import threading

_PR_SET_PDEATHSIG = 1


def become(parent: int, command: list[str]) -> None:
    """On Linux the kernel sends the signal, so this process can turn into the program."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
    if os.getppid() == parent:
        os.execv(command[0], command)


def watch(command: list[str]) -> int:
    """Elsewhere this process stays, and stops the program when the parent's end of the pipe closes."""
    child = subprocess.Popen(command, stdin=subprocess.DEVNULL)

    def stop_at_end_of_input() -> None:
        os.read(0, 1)
        child.terminate()

    signal.signal(signal.SIGTERM, lambda *_: child.terminate())
    threading.Thread(target=stop_at_end_of_input, daemon=True).start()
    return child.wait()


if __name__ == "__main__":
    if sys.platform == "linux":
        become(int(sys.argv[1]), sys.argv[2:])
    else:
        sys.exit(watch(sys.argv[2:]))
