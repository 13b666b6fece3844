"""The `hubmark` command. Each command parses, calls one method of the API, and prints."""

import io
import logging
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from assets.core.refusals import plain_words
from assets.home import DEFAULT_HOME, HOME_VARIABLE, Home
from hubmark.cli import (
    auditing,
    backing_up,
    explaining,
    loading,
    market_reports,
    publishing,
    reconciling,
    reviewing,
    rulings,
    serving,
    ui,
    viewing,
)
from hubmark.cli.console import say
from hubmark.cli.startup import tune_the_process

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

for command in (
    serving.demo,
    loading.load,
    publishing.run,
    publishing.backfill,
    viewing.show,
    viewing.indices,
    viewing.status,
    viewing.live,
    loading.calculate,
    reviewing.review,
    reviewing.warnings,
    reviewing.clear,
    reviewing.approve,
    explaining.explain,
    *rulings.COMMANDS,
    loading.retract,
    auditing.impact,
    publishing.restate,
    auditing.log,
    auditing.verify,
    backing_up.backup,
    backing_up.restore,
    reconciling.reconcile,
    market_reports.participation,
    serving.site,
    ui.ui,
):
    # A negative VALUE is no option.
    app.command(context_settings={"ignore_unknown_options": command in (rulings.determine, rulings.set_vwap)})(command)

fm = typer.Typer(no_args_is_help=True, help="Force majeure settlement.", rich_markup_mode=None)
fm.command()(market_reports.statement)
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

    Exit 0: done. Exit 1: a value was withheld or held, or a comparison found differences. Exit 2: bad input or usage.
    """
    context.obj = Home.at(home)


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


def program() -> None:
    """The installed command."""
    tune_the_process()
    main()
