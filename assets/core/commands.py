"""This module writes the `hubmark` commands that warnings and pages offer for pasting into a shell."""

import shlex
from collections.abc import Sequence
from pathlib import Path

Command = Sequence[str]
"""The words of a command, without `hubmark`. It is made when it is shown, and is never stored."""
_OPTION_NAMES = {"first": "from", "last": "to"}


def command_words(name: str, market: str, *arguments: str, **options: object) -> Command:
    """List the words of a command for a market. The options `first` and `last` become --from and --to.

    If an argument starts with a hyphen, the arguments follow `--`, so that it is not read as an option.
    """
    flags = [word for key, given in options.items() for word in (f"--{_OPTION_NAMES.get(key, key)}", str(given))]
    if any(argument.startswith("-") for argument in arguments):
        return [name, *flags, "--", market, *arguments]
    return [name, market, *arguments, *flags]


def command_line(home: Path, command: Command) -> str:
    """Write a command for a workspace, quoted for the shell."""
    return shlex.join(["hubmark", "--home", str(home), *command])
