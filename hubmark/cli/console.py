"""This module prints rows on standard output, and messages and progress on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import typer

from assets.core.text import for_terminal
from hubmark.output import write_rows

if TYPE_CHECKING:
    from hubmark import Report


def say(*messages: str) -> None:
    """Print messages on standard error, with any control characters made visible."""
    for message in messages:
        print(*map(for_terminal, message.split("\n")), sep="\n", file=sys.stderr, flush=True)


def print_and_exit(report: "Report", form: str = "table", output: Path | None = None, rows: bool = True) -> NoReturn:
    """Print a report, and exit with code 0 if it is `ok`, or else 1.

    If `rows` is false, the rows are written only when the user asked for CSV, JSON or a file.
    """
    if rows or output or form != "table":
        write_rows(report.columns, report._printable_rows(), form, output)
    if report.summary:
        print(*report.summary, sep="\n", file=sys.stdout if form == "table" else sys.stderr)
    say(*report.messages)
    raise typer.Exit(0 if report.ok else 1)


@contextmanager
def progress() -> Iterator[Callable[[str | None, int, int], None]]:
    """Yield a function that reports progress.

    On a terminal, a progress bar appears at the first call. Anywhere else, the function does nothing.
    """
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        task = bars.add_task("", total=None, visible=False)
        yield lambda stage, done, total: bars.update(
            task, description=for_terminal(stage or ""), completed=done, total=total or None, visible=True
        )
