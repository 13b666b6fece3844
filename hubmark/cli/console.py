"""Rows go to standard output. Messages and progress go to standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import typer

from assets.core.text import for_terminal
from hubmark.output import emit

if TYPE_CHECKING:
    from hubmark import Report


def say(*messages: str) -> None:
    for message in messages:
        print(*map(for_terminal, message.split("\n")), sep="\n", file=sys.stderr, flush=True)


def finish(report: "Report", form: str = "table", output: Path | None = None, rows: bool = True) -> NoReturn:
    """Print a report, and exit with its code. Without `rows`, they are printed only if a form or file is asked for."""
    if rows or output or form != "table":
        emit(report.columns, report._printed(), form, output)
    print(
        *report.summary, sep="\n", end="\n" * bool(report.summary), file=sys.stdout if form == "table" else sys.stderr
    )
    say(*report.messages)
    raise typer.Exit(0 if report.ok else 1)


@contextmanager
def progress() -> Iterator[Callable[[str | None, int, int], None]]:
    """A progress bar on a terminal, once there is progress to show, and nothing elsewhere."""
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
