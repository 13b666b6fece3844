"""Commands that show what there is. None of them imports Dagster or pandera."""

from datetime import UTC, date, datetime, time
from typing import Annotated

import typer

from assets.core.errors import Refusal
from pipelines.cli.console import say
from pipelines.cli.options import AnyMarket, Format, Output, day_option, span_of, workspace_of
from pipelines.output import emit
from pipelines.workspace import Workspace

OneMarket = Annotated[str | None, typer.Option("--market", metavar="MARKET", help="Only this market.")]
_CATALOGUE = ("index", "market", "commodity", "method", "unit", "places", "methodology", "title")
_STATUS = ("market", "subject", "state", "from", "to", "count", "detail")


def show(
    context: typer.Context,
    index_ids: Annotated[list[str] | None, typer.Argument(metavar="[INDEX]...", help="By default, all.")] = None,
    market_name: OneMarket = None,
    first: Annotated[date | None, day_option("--from", "The first date.")] = None,
    last: Annotated[date | None, day_option("--to", "The last date.")] = None,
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
    from assets.ledger import published

    workspace = workspace_of(context)
    wanted = [name.upper() for name in index_ids or ()]
    span, moment = span_of(first, last), _parse_time(as_of) if as_of else None
    latest_only = form == "table" and not (output or wanted or first or last or all_revisions)
    ledgers = [ledger for ledger in workspace.ledgers() if (market_name or ledger.market).lower() == ledger.market]
    rows = []
    for ledger in ledgers:
        as_of_utc = _utc(moment, workspace, ledger.market) if moment else datetime.max
        rows += published.select(ledger, published.Selection(wanted, span, as_of_utc, all_revisions, latest_only))
    # The catalogue is slow to build, so it is asked only about names that found nothing.
    if market_name and not ledgers:
        workspace.market(market_name)
    for name in sorted(set(wanted) - {row["index"] for row in rows}):
        workspace.market_of(name)
    if not rows:
        say(f"No such value is published in {workspace.home}. `hubmark status` says what is covered.")
    emit(published.COLUMNS, rows, form, output)


def _parse_time(text: str) -> datetime:
    """A date alone means the end of that day."""
    try:
        return datetime.combine(date.fromisoformat(text), time.max)
    except ValueError:
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            raise Refusal(f"--as-of: found {text!r}, expected a time such as 2024-06-30T17:30:00+12:00") from None


def _utc(moment: datetime, workspace: Workspace, market_name: str) -> datetime:
    from assets.core.zones import zone

    aware = moment if moment.tzinfo else moment.replace(tzinfo=zone(workspace.market(market_name).timezone))
    try:
        return aware.astimezone(UTC).replace(tzinfo=None)
    except OverflowError:
        return datetime.max if moment.year > 1 else datetime.min


def indices(
    context: typer.Context, market_name: OneMarket = None, form: Format = "table", output: Output = None
) -> None:
    """Print the catalogue of indices."""
    workspace = workspace_of(context)
    rows = [
        (
            index.id,
            market.name,
            index.commodity,
            index.method,
            index.unit,
            index.places,
            index.versions[-1].name,
            index.title,
        )
        for market in ([workspace.market(market_name)] if market_name else workspace.markets())
        for index in market.indices.values()
    ]
    emit(_CATALOGUE, [dict(zip(_CATALOGUE, row, strict=True)) for row in rows], form, output)


def status(
    context: typer.Context, market_name: AnyMarket = None, form: Format = "table", output: Output = None
) -> None:
    """Print what is covered, published and withheld, and why."""
    from assets.ledger.status import statuses

    workspace = workspace_of(context)
    rows = [
        dict(zip(_STATUS, (market.name, *row), strict=True))
        for market in workspace.markets_with_data(market_name)
        for row in statuses(workspace.snapshot(market), market)
    ]
    if not rows:
        say(f"Nothing is covered in {workspace.home}. Load a file of days that have closed, or try `hubmark demo`.")
    emit(_STATUS, rows, form, output)


def live(
    context: typer.Context,
    market_name: AnyMarket = None,
    day: Annotated[date | None, day_option("--date", "By default, today in the market's time.")] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Print running values of the day, month or interval still open. They are no publications."""
    from assets.core import clock
    from assets.ledger import published
    from assets.ledger.live import running_values

    workspace = workspace_of(context)
    rows = []
    for market in workspace.markets_with_data(market_name):
        values = running_values(workspace.snapshot(market), market, day or market.local(clock.now()).date())
        for (reason,), held in values.drop_nulls("withheld").group_by("withheld", maintain_order=True):
            say(f"No running value for {', '.join(held['index'].unique(maintain_order=True))}: {reason}")
        rows += [published.shown(row) for row in values.drop_nulls("value").iter_rows(named=True)]
    emit(published.COLUMNS, rows, form, output)
