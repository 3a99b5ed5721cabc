"""How a process ends when it is told to, or when its parent is gone."""

import os
import signal
import sys

_PR_SET_PDEATHSIG = 1  # of Linux's prctl


def _exit(number: int, frame: object) -> None:
    sys.exit(128 + number)


def unwind_on_signals() -> None:
    """SIGTERM and SIGHUP raise, so that temporary files and workers are cleared away. Under nohup, SIGHUP stays off."""
    signal.signal(signal.SIGTERM, _exit)
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
        signal.signal(signal.SIGHUP, _exit)


def end_with_parent() -> None:
    """For a worker. A parent that is killed outright cannot end it."""
    import multiprocessing
    import threading

    parent = multiprocessing.parent_process()
    assert parent

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    if sys.platform == "linux":  # that thread must wait for a long factorisation, and the kernel need not
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
