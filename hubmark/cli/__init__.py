"""This package is the `hubmark` command. Each command parses its arguments, calls the API, and prints.

Read `help.py` first: it lists every command. The package may import everything else in hubmark.
"""

import io
import logging
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from assets.core.refusals import message_for_user
from assets.workspace.home import DEFAULT_HOME, HOME_VARIABLE, Home
from hubmark.cli.console import say
from hubmark.cli.help import GroupedByTask, add_commands
from hubmark.cli.startup import tune_the_process
from hubmark.cli.windows_paths import expand_paths_of

_SHELL_LEAVES_PATTERNS = sys.platform == "win32"

app = typer.Typer(
    cls=GroupedByTask,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
add_commands(app)


def _print_version(asked: bool) -> None:
    if asked:
        from assets.ledger.storage.provenance import version

        print(f"hubmark {version()}")
        raise typer.Exit


@app.callback()
def hubmark(
    context: typer.Context,
    home: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help=f"Use this folder as the workspace. The default is {HOME_VARIABLE} if set, or else ./{DEFAULT_HOME}.",
        ),
    ] = None,
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Turn an exchange's trade files into published benchmark prices.

    The exit code is 0 when the command succeeds. It is 1 when a value was withheld or held, a check failed, or a
    comparison found differences. It is 2 for bad input or usage.

    Example: hubmark demo
    """
    context.obj = Home.at(home)


class _MessageHandler(logging.Handler):
    """This handler prints log messages on standard error."""

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def main(arguments: list[str] | None = None) -> None:
    """Run one command. If it fails in a way that the user can correct, print the reason and exit with code 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Rows can hold any of a user's text, which the encoding of a cron job or a Windows pipe may not support.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    log = logging.getLogger("hubmark")
    log.setLevel(logging.INFO)
    log.handlers, log.propagate = [_MessageHandler()], False
    command = typer.main.get_command(app)
    if _SHELL_LEAVES_PATTERNS:
        expand_paths_of(command)
    try:
        command(args=arguments, prog_name="hubmark", windows_expand_args=False)
    except BrokenPipeError:  # The reader closed the pipe, as in `hubmark show | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if (words := message_for_user(error)) is None:
            raise
        say(f"Error: {words}")
        sys.exit(2)


def program() -> None:
    """Tune the process for speed and run `main`. This is the entry point of the installed command."""
    tune_the_process()
    main()
