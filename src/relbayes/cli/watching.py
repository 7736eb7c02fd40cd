"""A thread beside the command, which says what a long run is doing and acts on Ctrl-C at once.

Python hears a signal only between its own instructions, and a solver or a compiler may take many seconds
over one.
"""

from __future__ import annotations

import os
import select
import signal
import socket
import sys
import threading
import time

from relbayes.solvers.runtime import screen

INTERRUPTED = 130
_QUIET_SECONDS, _GRACE_SECONDS = 2.0, 0.4


def watch() -> None:
    """Start watching this process, until it ends."""
    heard, told = socket.socketpair()
    told.setblocking(False)
    signal.set_wakeup_fd(told.fileno(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=(heard, told), daemon=True).start()


def stop_listening() -> None:
    """Leave any later Ctrl-C to Python. One that was heard already still ends the process."""
    signal.set_wakeup_fd(-1)


def _watch(heard: socket.socket, told: socket.socket) -> None:
    began, said = time.monotonic(), ""
    with heard, told:
        while not (select.select([heard], [], [], 0.1)[0] and signal.SIGINT in heard.recv(64)):
            if (
                (doing := screen.stage())
                and doing != said
                and time.monotonic() - began > _QUIET_SECONDS
            ):
                said = doing
                os.write(sys.stderr.fileno(), f"{doing}...\n".encode())
        time.sleep(_GRACE_SECONDS)
        if writing := sys.modules.get("relbayes.writing"):
            writing.remove_unfinished()
        if screen.stage():
            os.write(sys.stderr.fileno(), b"relbayes: interrupted\n")
        os._exit(INTERRUPTED)
