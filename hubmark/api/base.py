"""What every group of commands shares."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

from assets.core.refusals import Refusal, plain_words
from assets.home import Home
from hubmark.api.arguments import FilePath, check_types

P = ParamSpec("P")
R = TypeVar("R")
Progress = Callable[[str | None, int, int], None]
"""Hears of a stage, and how much of how much is done."""


def refusing(method: Callable[P, R]) -> Callable[P, R]:
    """Whatever the user can put right, such as a full disk, is raised as a Refusal."""

    @wraps(method)
    def guarded(*arguments: P.args, **options: P.kwargs) -> R:
        check_types(method, arguments, options)
        try:
            return method(*arguments, **options)
        except Refusal:
            raise
        except Exception as error:
            if (words := plain_words(error)) is None:
                raise
            raise Refusal(words) from error

    return guarded


class Commands:
    def __init__(self, home: FilePath | None = None) -> None:
        """`home` is the workspace's folder: by default HUBMARK_HOME, or ./hubmark-data. The first load makes it."""
        self.home: Path = Home.at(home).path
        self._progress: Progress = lambda *_: None

    def _open(self) -> Home:
        """Anew for each call, so that a notebook sees the settings change."""
        return Home(self.home)

    def _stages(self) -> Callable[[str, int], None]:
        """To call as each stage begins, with how many there are."""
        begun: list[str] = []

        def begin(stage: str, stages: int) -> None:
            self._progress(stage, len(begun), stages)
            begun.append(stage)

        return begin
