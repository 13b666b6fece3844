"""The workspace that a command works on."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from assets.core import clock
from assets.core.refusals import causes
from assets.home import Home
from hubmark.cli.console import progress, say

if TYPE_CHECKING:
    from hubmark import Workspace

_INTERRUPTED = 130
# Each library has its own word for Ctrl-C.
_INTERRUPTIONS = ("KeyboardInterrupt", "InterruptException", "DagsterExecutionInterruptedError")


def home_of(context: typer.Context) -> Home:
    assert isinstance(context.obj, Home)
    return context.obj


@contextmanager
def reading(context: typer.Context) -> Iterator["Workspace"]:
    from hubmark import Workspace

    workspace = Workspace(home_of(context).path)
    with progress() as workspace._progress:
        yield workspace


@contextmanager
def writing(context: typer.Context) -> Iterator["Workspace"]:
    """After Ctrl-C, the record itself says what was stored."""
    began = clock.now()
    try:
        with reading(context) as workspace:
            yield workspace
    except BaseException as error:
        if not any(type(cause).__name__ in _INTERRUPTIONS for cause in causes(error)):
            raise
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # A second Ctrl-C stops at once.
        from assets.ledger import log

        ledgers = home_of(context).ledgers()
        stored = [event for ledger in ledgers for event in log.events(ledger) if event["at"] >= began]
        say(
            "Interrupted. Stored since the command began:" if stored else "Interrupted. Nothing was stored.",
            *(f"  {event['market']}: {event['event']} {event['id']}: {event['detail']}" for event in stored),
            "Nothing else was, and nothing is half stored. " * bool(stored) + "Give the same command again to go on.",
        )
        raise typer.Exit(_INTERRUPTED) from None
