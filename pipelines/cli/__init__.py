"""The `hubmark` command. Each command imports what it needs when it runs, so that the light ones start fast."""

import io
import logging
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from pipelines.cli import auditing, force_majeure, inputs, participation, publishing, serving, site, viewing
from pipelines.cli.console import say
from pipelines.failures import plain_words
from pipelines.workspace import DEFAULT_HOME, HOME_VARIABLE, Workspace

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

for command in (
    serving.demo,
    inputs.load,
    publishing.run,
    publishing.backfill,
    viewing.show,
    viewing.indices,
    viewing.status,
    viewing.live,
    auditing.explain,
    inputs.exclude,
    inputs.reinstate,
    inputs.determine,
    auditing.impact,
    publishing.restate,
    auditing.verify,
    auditing.reconcile,
    participation.participation,
    site.site,
    serving.ui,
):
    # A negative VALUE is no option.
    app.command(context_settings={"ignore_unknown_options": command is inputs.determine})(command)

fm = typer.Typer(no_args_is_help=True, help="Force majeure settlement.", rich_markup_mode=None)
fm.command()(force_majeure.statement)
app.add_typer(fm, name="fm")


def _print_version(asked: bool) -> None:
    if asked:
        from assets.ledger.provenance import version

        print(f"hubmark {version()}")
        raise typer.Exit


@app.callback()
def hubmark(
    context: typer.Context,
    home: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help=f"The workspace. By default {HOME_VARIABLE}, or ./{DEFAULT_HOME}."),
    ] = None,
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Turns an exchange's trade files into published benchmark prices.

    Exit 0: done. Exit 1: a value was withheld, or a comparison found differences. Exit 2: bad input or usage.
    """
    context.obj = Workspace.at(home)


class _Say(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Rows hold users' text, whatever the locale of a cron job or a Windows pipe can spell.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    log = logging.getLogger("hubmark")
    log.setLevel(logging.INFO)
    log.handlers, log.propagate = [_Say()], False
    try:
        app(args=arguments, prog_name="hubmark")
    except BrokenPipeError:  # As in `hubmark show | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if (words := plain_words(error)) is None:
            raise
        say(f"Error: {words}")
        sys.exit(2)
