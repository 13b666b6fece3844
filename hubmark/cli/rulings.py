"""The administrator's rulings."""

from datetime import date
from typing import Annotated

import typer

from hubmark.cli.console import finish
from hubmark.cli.options import (
    Day,
    Format,
    From,
    IndexId,
    MarketName,
    Output,
    Period,
    Reason,
    To,
    day_option,
    parse_day,
)
from hubmark.cli.workspaces import writing

TradeId = Annotated[str, typer.Argument(metavar="TRADE_ID", help="The trade's id, as loaded.")]
Value = Annotated[str, typer.Argument(metavar="VALUE", help="The price, such as 5.25 or -18.35.")]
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
    value: Value,
    reason: Reason,
    period: Period = None,
    override: Annotated[bool, typer.Option("--override", help="Replace a value that the rules do give.")] = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Supply a value that has nothing to average, or is withheld. With --override, replace any."""
    with writing(context) as workspace:
        report = workspace.determine(index, day, value, reason=reason, period=period, override=override)
    finish(report, form, output, rows=False)


def withdraw(
    context: typer.Context,
    index: IndexId,
    first: From,
    last: To,
    reason: Reason,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Rule that an index has no value on some dates."""
    with writing(context) as workspace:
        report = workspace.withdraw(index, first, last, reason=reason)
    finish(report, form, output, rows=False)


def immaterial(
    context: typer.Context,
    market: MarketName,
    first: From,
    last: To,
    reason: Reason,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Accept the drift of some dates as it stands, until its figures move again."""
    with writing(context) as workspace:
        report = workspace.immaterial(market, first, last, reason=reason)
    finish(report, form, output)


def set_vwap(
    context: typer.Context,
    participant: Annotated[str, typer.Argument(metavar="PARTICIPANT", help="As `hubmark fm statement` names it.")],
    day: Annotated[date, typer.Argument(metavar="DELIVERY_DAY", parser=parse_day, help="The day claimed for.")],
    value: Value,
    reason: Reason,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Supply the VWAP of a party that force majeure affects, and that has no trade left to average."""
    with writing(context) as workspace:
        report = workspace.set_vwap(participant, day, value, reason=reason)
    finish(report, form, output, rows=False)


COMMANDS = (exclude, reinstate, determine, withdraw, immaterial, set_vwap)
