"""Messages and progress. They go to standard error, which leaves standard output to the data."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pipelines.output import for_terminal


def say(message: str) -> None:
    print(*map(for_terminal, message.split("\n")), sep="\n", file=sys.stderr, flush=True)


def warn(message: str) -> None:
    say(f"Warning: {message}")


@dataclass
class Bar:
    show: Callable[[str | None, int, int], None]
    _begun: int = 0

    def begin(self, stage: str, stages: int) -> None:
        self.show(stage, self._begun, stages)
        self._begun += 1

    def reach(self, done: int, total: int) -> None:
        self.show(None, done, total)


@contextmanager
def progress(title: str) -> Iterator[Bar]:
    """A progress bar on a terminal, and nothing elsewhere."""
    if not sys.stderr.isatty():
        yield Bar(lambda *_: None)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        task = bars.add_task(title, total=None)
        yield Bar(
            lambda stage, done, total: bars.update(
                task, description=for_terminal(stage or title), completed=done, total=total
            )
        )
