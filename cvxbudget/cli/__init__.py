"""The command line: its flags, and the calls into `service` that they make."""

from __future__ import annotations

import gc
import io
import os
import signal
import sys
from typing import NoReturn

INTERRUPTED = 130
BROKEN_PIPE = 141


def main() -> NoReturn:
    """The console script."""
    # Imports and large configs make millions of objects that live to the end.
    gc.set_threshold(500_000, 50, 50)
    # The matrices are thin, and idle BLAS threads would spin on the solvers' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # CI systems and `timeout` send SIGTERM. It keeps the best plan, as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        code = _exit_code()
        sys.stdout.flush()
        sys.stderr.flush()
    except KeyboardInterrupt:
        code = INTERRUPTED
    except BrokenPipeError:
        code = BROKEN_PIPE
    # A solver that could not be stopped may still be running on its thread.
    os._exit(code)


def _exit_code() -> int:
    from cvxbudget.cli.app import app

    # Typer takes as long to build every command as a small config takes to check.
    named = [one for one in app.registered_commands if [one.name] == sys.argv[1:2]]
    app.registered_commands = named or app.registered_commands
    try:
        # On Windows, Typer would rewrite $$, ~ and %NAME% in labels. Wildcards are filled in later.
        app(sys.argv[1:], prog_name="cvxbudget", windows_expand_args=False)
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0
