"""This module expands `~` and `*` in the paths of a command, because the shells of Windows do not.

Typer would expand every argument, and so change a text such as `--reason "~5% too high"`.
"""

import glob
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from typer.models import TyperPath


def expand_paths_of(command: Any) -> None:
    """Make each parameter that takes paths expand them, in this command and in its subcommands."""
    for parameter in command.params:
        if isinstance(parameter.type, TyperPath) or parameter.metavar == "FILE":
            parameter.type_cast_value = _expanding(parameter.type_cast_value)
    for subcommand in getattr(command, "commands", {}).values():
        expand_paths_of(subcommand)


def _expanding(convert: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def expand(context: Any, given: Any) -> Any:
        if isinstance(given, tuple | list):
            given = tuple(path for pattern in given for path in _matches(pattern))
        elif given is not None and len(found := _matches(given)) == 1:
            given = found[0]
        return convert(context, given)

    return expand


def _matches(pattern: str | Path) -> list[str]:
    """List the files that a pattern names, in order. A pattern that names none stands for itself."""
    path = os.path.expanduser(pattern)  # noqa: PTH111  Unlike Path's method, this accepts an unknown user.
    if Path(path).exists():
        return [path]
    return sorted(glob.glob(path, recursive=True)) or [path]  # noqa: PTH207  Path.glob refuses an absolute pattern.
