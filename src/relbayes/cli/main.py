"""The command's entry point. Nothing scientific is imported until its arguments are read."""

from __future__ import annotations

import atexit
import errno
import gc
import importlib
import os
import sys
import threading
from collections.abc import Sequence

from relbayes.cli.arguments import parser as parser
from relbayes.cli.watching import INTERRUPTED, stop_listening, watch
from relbayes.errors import RelbayesError
from relbayes.solvers.runtime import screen

GOOD, BAD_INPUT, NOT_TRUSTED = 0, 2, 3


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = parser().parse_args(words)
    # With `argv` this is a call from another program, whose process is not ours to end.
    own_process = argv is None and threading.current_thread() is threading.main_thread()
    if own_process:
        watch()
        # Nothing is gained by collecting garbage as the process ends.
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # A run makes many objects that last to its end, which the collector would scan again and again.
    threshold = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        screen.now_doing("Reading the input")
        if arguments.command == "template":
            importlib.import_module("relbayes.cli.template").write(arguments)
            trusted = True
        else:
            trusted = importlib.import_module("relbayes.cli.commands").execute(arguments, words)
        sys.stdout.flush()
    except RelbayesError as error:
        from relbayes.inference.summaries.display import printable

        print(f"relbayes: {printable(error)}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("relbayes: out of memory. Lower --draws, or split the model.", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        screen.now_doing("")
        print("relbayes: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as head, has all that it wants.
        _drop_output()
        return 141
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        _drop_output()
        print(f"relbayes: Cannot write the output: {error.strerror}.", file=sys.stderr)
        return BAD_INPUT
    finally:
        if own_process:
            stop_listening()
        screen.now_doing("")
        gc.set_threshold(*threshold)
    return GOOD if trusted else NOT_TRUSTED


def _drop_output() -> None:
    """Discard what is still to be printed, so that Python does not complain of it as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
