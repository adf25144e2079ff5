"""The `cde` command. docs/command-line.md is its manual."""

import io
import os
import sys
import traceback
import warnings
from collections.abc import Sequence

from cde.cli._inputs import UserCode
from cde.cli._parser import make_parser

__all__ = ["main"]

MISTAKE, INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command, by default the process's own, and returns its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # the authors' names are not all in a code page
    code = UserCode()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _complain(f"warning: {message}")
            options = make_parser().parse_args(argv)
            options.command(options, code)
            sys.stdout.flush()
    except KeyboardInterrupt:
        _complain("interrupted")
        return INTERRUPTED
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as mistake:
        if code.raised("".join(traceback.format_exception(mistake))):
            raise  # a fault in the user's own function needs its traceback
        if isinstance(mistake, BrokenPipeError):  # as in `cde list | head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        if isinstance(mistake, OSError) and mistake.filename:
            _complain(f"error: {mistake.filename}: {mistake.strerror}")
        else:
            _complain(f"error: {mistake}")
        return MISTAKE
    return 0


def _complain(message: str) -> None:
    print("cde:", *message.split(), file=sys.stderr)
