"""The administrator's rulings."""

from datetime import date
from typing import Annotated

import typer

from hubmark.cli.console import finish
from hubmark.cli.options import Day, Format, IndexId, MarketName, Output, Period, Reason, day_option
from hubmark.cli.workspaces import writing

TradeId = Annotated[str, typer.Argument(metavar="TRADE_ID", help="The trade's id, as loaded.")]
First = Annotated[date, day_option("--from", "The first index date that the ruling affects.")]


def exclude(
    context: typer.Context,
    market: MarketName,
    trade_id: TradeId,
    first: First,
    reason: Reason,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Leave a trade out of the indices from a date."""
    with writing(context) as workspace:
        report = workspace.exclude(market, trade_id, first, reason=reason)
    finish(report, form, output)


def reinstate(
    context: typer.Context,
    market: MarketName,
    trade_id: TradeId,
    first: First,
    reason: Reason,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Let an excluded trade count again."""
    with writing(context) as workspace:
        report = workspace.reinstate(market, trade_id, first, reason=reason)
    finish(report, form, output)


def determine(
    context: typer.Context,
    index: IndexId,
    day: Day,
    value: Annotated[str, typer.Argument(metavar="VALUE", help="The price, such as 5.25 or -18.35.")],
    reason: Reason,
    period: Period = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Supply a value that has nothing to average, or is withheld."""
    with writing(context) as workspace:
        report = workspace.determine(index, day, value, reason=reason, period=period)
    finish(report, form, output, rows=False)


COMMANDS = (exclude, reinstate, determine)
