"""This module has the base class and the error handling that every group of commands shares."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

from assets.core.refusals import Refusal, message_for_user
from assets.workspace.home import Home
from hubmark.api.arguments import FilePath, check_types

P = ParamSpec("P")
R = TypeVar("R")
Progress = Callable[[str | None, int, int], None]
"""This callback receives the name of a stage, the amount done, and the total amount."""


def raises_refusals(method: Callable[P, R]) -> Callable[P, R]:
    """Make an API method check its arguments' types, and raise `Refusal` for errors that a user can correct.

    A full disk is one such error. Any other exception passes through unchanged.
    """

    @wraps(method)
    def guarded(*arguments: P.args, **options: P.kwargs) -> R:
        check_types(method, arguments, options)
        try:
            return method(*arguments, **options)
        except Refusal:
            raise
        except Exception as error:
            if (words := message_for_user(error)) is None:
                raise
            raise Refusal(words) from error

    return guarded


class Commands:
    """This is the base class of each group of commands. It holds the workspace's folder."""

    def __init__(self, home: FilePath | None = None) -> None:
        """Use the folder `home` as the workspace. The first load creates the folder.

        The default is HUBMARK_HOME if it is set, or else ./hubmark-data.
        """
        self.home: Path = Home.at(home).path
        self._progress: Progress = lambda *_: None

    def _open(self) -> Home:
        """Open the workspace. Each call opens it again, so that a notebook sees changes to the settings."""
        return Home(self.home)

    def _stage_reporter(self) -> Callable[[str, int], None]:
        """Return a progress function. Call it as each stage begins, with the stage's name and the number of stages."""
        begun: list[str] = []

        def begin(stage: str, stages: int) -> None:
            if begun[-1:] != [stage]:  # A load may start to read its file again.
                self._progress(stage, len(begun), stages)
                begun.append(stage)

        return begin
