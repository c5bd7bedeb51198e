"""Signals, streams and exit codes."""

import io
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from gridpact._cli.output import Output
from gridpact._ground.errors import EXIT_CODES, GridpactError


def prepare_process() -> None:
    """Set the process up as a command. A library call changes none of this."""
    # Python's own handler would wait until a solver returns, which can take minutes.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


@contextmanager
def reporting_errors(as_json: bool) -> Iterator[Output]:
    """Give a command its output, and turn its errors into a message and an exit code."""
    from gridpact._cli.output import Output

    output = Output(as_json)
    try:
        yield output
    except GridpactError as error:
        output.fail(error)
        raise typer.Exit(EXIT_CODES[error.status]) from None
    except MemoryError:
        output.fail(GridpactError("out of memory; set scenarios.reduce_to, or use fewer steps"))
        raise typer.Exit(EXIT_CODES["failed"]) from None
