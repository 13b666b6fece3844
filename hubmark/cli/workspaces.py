"""This module opens the workspace that a command works on."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from assets.core import clock
from assets.core.refusals import causes
from assets.workspace.home import Home
from hubmark.cli.console import progress, say

if TYPE_CHECKING:
    from hubmark import Workspace

_INTERRUPTED = 130
# Python, DuckDB and Dagster each raise a different exception on Ctrl-C.
_INTERRUPTIONS = ("KeyboardInterrupt", "InterruptException", "DagsterExecutionInterruptedError")


def home_of(context: typer.Context) -> Home:
    """Return the workspace folder that `--home`, or its default, selected."""
    assert isinstance(context.obj, Home)
    return context.obj


@contextmanager
def reading(context: typer.Context) -> Iterator["Workspace"]:
    """Open the command's workspace, with a progress bar."""
    from hubmark import Workspace

    workspace = Workspace(home_of(context).path)
    with progress() as workspace._progress:
        yield workspace


@contextmanager
def writing(context: typer.Context) -> Iterator["Workspace"]:
    """Open the workspace for a command that writes to it.

    After Ctrl-C, read from the record what was stored since the command began, print that, and exit with code 130.
    """
    began = clock.now()
    try:
        with reading(context) as workspace:
            yield workspace
    except BaseException as error:
        if not any(type(cause).__name__ in _INTERRUPTIONS for cause in causes(error)):
            raise
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # A second Ctrl-C stops at once.
        from assets.ledger.audit import log

        ledgers = home_of(context).ledgers()
        stored = [event for ledger in ledgers for event in log.events(ledger) if event["at"] >= began]
        if stored:
            say(
                "Interrupted. Stored since the command began:",
                *(f"  {event['market']}: {event['event']} {event['id']}: {event['detail']}" for event in stored),
                "Nothing else was stored, and nothing is half stored. Run the same command again to continue.",
            )
        else:
            say("Interrupted. Nothing was stored.", "Run the same command again to continue.")
        raise typer.Exit(_INTERRUPTED) from None
