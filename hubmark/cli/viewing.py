"""Commands that show what there is."""

from datetime import date
from typing import Annotated

import typer

from hubmark.api.arguments import names, span_of
from hubmark.cli.console import finish, say
from hubmark.cli.options import AnyFrom, AnyIndices, AnyMarket, AnyTo, Format, Output, day_option
from hubmark.cli.workspaces import home_of, reading
from hubmark.output import emit

OneMarket = Annotated[str | None, typer.Option("--market", metavar="MARKET", help="Only this market.")]


def show(
    context: typer.Context,
    index_ids: AnyIndices = None,
    market: OneMarket = None,
    first: AnyFrom = None,
    last: AnyTo = None,
    as_of: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="The record as it stood then. Without an offset, the market's time."),
    ] = None,
    all_revisions: Annotated[
        bool, typer.Option("--all-revisions", help="Every revision, not only the latest.")
    ] = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Print published values. As a table with no index or dates named: the latest of each index."""
    # What `Workspace.show` calls. Its frame would cost the import of Polars, which is half of this command's time.
    from assets.ledger.published import COLUMNS
    from hubmark.shown import shown_values

    wanted, span = names(index_ids or ()), span_of(first, last)
    latest_only = form == "table" and not (output or wanted or first or last or all_revisions)
    rows, said = shown_values(home_of(context), wanted, market, span, as_of, all_revisions, latest_only)
    say(*said)
    emit(COLUMNS, rows, form, output)


def indices(context: typer.Context, market: OneMarket = None, form: Format = "table", output: Output = None) -> None:
    """Print the catalogue of indices."""
    with reading(context) as workspace:
        report = workspace.indices(market)
    finish(report, form, output)


def status(context: typer.Context, market: AnyMarket = None, form: Format = "table", output: Output = None) -> None:
    """Print what is covered, published, withheld and held, and why."""
    with reading(context) as workspace:
        report = workspace.status(market)
    finish(report, form, output)


def live(
    context: typer.Context,
    market: AnyMarket = None,
    day: Annotated[date | None, day_option("--date", "By default, today in the market's time.")] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Print running values of the day, month or interval still open. They are no publications."""
    with reading(context) as workspace:
        report = workspace.live(market, day)
    finish(report, form, output)
