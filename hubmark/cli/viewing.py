"""These commands show the values, the indices and the status of a workspace."""

from datetime import date
from typing import Annotated

import typer

from hubmark.api.arguments import parse_index_ids, parse_span
from hubmark.cli.console import print_and_exit, say
from hubmark.cli.options import AnyFrom, AnyIndices, AnyMarket, AnyTo, Format, Output, day_option
from hubmark.cli.workspaces import home_of, reading
from hubmark.output import write_rows

OneMarket = Annotated[str | None, typer.Option("--market", metavar="MARKET", help="Include only this market.")]


def show(
    context: typer.Context,
    index_ids: AnyIndices = None,
    market: OneMarket = None,
    first: AnyFrom = None,
    last: AnyTo = None,
    as_of: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Show the record as it was at this time. A time without an offset is in the market's time zone.",
        ),
    ] = None,
    all_revisions: Annotated[
        bool, typer.Option("--all-revisions", help="Show every revision, not only the latest.")
    ] = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Print published values.

    If you name no index and no dates, the table has only the latest value of each index. CSV, JSON and files have every
    date.

    Example: hubmark show FRMI --from 2024-06-01
    """
    # This skips `Workspace.show`, because importing Polars for its frame would double this command's time.
    from assets.ledger.values.published import COLUMNS
    from hubmark.shown import select_shown_values

    wanted, span = parse_index_ids(index_ids or ()), parse_span(first, last)
    latest_only = form == "table" and not (output or wanted or first or last or all_revisions)
    rows, said = select_shown_values(home_of(context), wanted, market, span, as_of, all_revisions, latest_only)
    say(*said)
    write_rows(COLUMNS, rows, form, output)


def indices(context: typer.Context, market: OneMarket = None, form: Format = "table", output: Output = None) -> None:
    """List the indices that hubmark can calculate.

    Example: hubmark indices --market ems
    """
    with reading(context) as workspace:
        report = workspace.indices(market)
    print_and_exit(report, form, output)


def status(context: typer.Context, market: AnyMarket = None, form: Format = "table", output: Output = None) -> None:
    """Show what is loaded, what is published, and what is not.

    The table lists the days that files cover, and any gaps. It then lists the values that are published, withheld,
    held, drifting or waiting, with the reason where there is one.

    Example: hubmark status ems
    """
    with reading(context) as workspace:
        report = workspace.status(market)
    print_and_exit(report, form, output)


def live(
    context: typer.Context,
    market: AnyMarket = None,
    day: Annotated[
        date | None, day_option("--date", "Show this date. The default is today, in the market's time zone.")
    ] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Print running values for periods that are still open.

    The period can be a day, a month or an interval. A running value is not published, and can still change.

    Example: hubmark live ngx
    """
    with reading(context) as workspace:
        report = workspace.live(market, day)
    print_and_exit(report, form, output)
