"""These commands record the administrator's rulings."""

from datetime import date
from typing import Annotated

import typer

from hubmark.cli.console import print_and_exit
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

TradeId = Annotated[str, typer.Argument(metavar="TRADE_ID", help="Give the trade's id, as it was loaded.")]
Value = Annotated[str, typer.Argument(metavar="VALUE", help="Give the price, such as 5.25 or -18.35.")]
First = Annotated[date, day_option("--from", "Apply the ruling from this index date.")]


def exclude(
    context: typer.Context,
    market: MarketName,
    trade_id: TradeId,
    first: First,
    reason: Reason,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Leave a trade out of the indices, starting on a date.

    The command records a ruling, and prints the trade. Published values do not change until you restate them.

    Example: hubmark exclude ems 1 --from 2024-06-03 --reason "irregular"
    """
    with writing(context) as workspace:
        report = workspace.exclude(market, trade_id, first, reason=reason)
    print_and_exit(report, form, output)


def reinstate(
    context: typer.Context,
    market: MarketName,
    trade_id: TradeId,
    first: First,
    reason: Reason,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Count an excluded trade again, starting on a date.

    The command records a ruling, and prints the trade. Published values do not change until you restate them.

    Example: hubmark reinstate ems 1 --from 2024-06-03 --reason "confirmed"
    """
    with writing(context) as workspace:
        report = workspace.reinstate(market, trade_id, first, reason=reason)
    print_and_exit(report, form, output)


def determine(
    context: typer.Context,
    index: IndexId,
    day: Day,
    value: Value,
    reason: Reason,
    period: Period = None,
    override: Annotated[bool, typer.Option("--override", help="Apply it even if the rules give a value.")] = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Set an index's value on one date by a ruling.

    The ruling applies only if the value has nothing to average or is withheld. With --override, it also replaces a
    value that the rules give. Published values do not change until you restate them.

    Example: hubmark determine FR-DAILY 2024-06-02 14.5 --reason "no trades"
    """
    with writing(context) as workspace:
        report = workspace.determine(index, day, value, reason=reason, period=period, override=override)
    print_and_exit(report, form, output, rows=False)


def withdraw(
    context: typer.Context,
    index: IndexId,
    first: From,
    last: To,
    reason: Reason,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Rule that an index has no value on a range of dates.

    Values that are already published are withdrawn when you restate those dates.

    Example: hubmark withdraw FRMI --from 2024-06-03 --to 2024-06-04 --reason "too few days"
    """
    with writing(context) as workspace:
        report = workspace.withdraw(index, first, last, reason=reason)
    print_and_exit(report, form, output, rows=False)


def immaterial(
    context: typer.Context,
    market: MarketName,
    first: From,
    last: To,
    reason: Reason,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Accept the drift on a range of dates, without restating.

    A published value has drifted when today's inputs give different figures. The ruling applies until those figures
    change again.

    Example: hubmark immaterial ems --from 2024-06-03 --to 2024-06-03 --reason "one cent"
    """
    with writing(context) as workspace:
        report = workspace.immaterial(market, first, last, reason=reason)
    print_and_exit(report, form, output)


def set_vwap(
    context: typer.Context,
    participant: Annotated[
        str, typer.Argument(metavar="PARTICIPANT", help="Name the party as `hubmark fm statement` does.")
    ],
    day: Annotated[date, typer.Argument(metavar="DELIVERY_DAY", parser=parse_day, help="Give the day of the claim.")],
    value: Value,
    reason: Reason,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Set a party's VWAP for a force majeure delivery day.

    The VWAP is the volume-weighted average price. The ruling applies only if force majeure affects the party, and the
    party has no trade left to average.

    Example: hubmark set-vwap Ash 2024-06-12 5.25 --reason "the day's price"
    """
    with writing(context) as workspace:
        report = workspace.set_vwap(participant, day, value, reason=reason)
    print_and_exit(report, form, output, rows=False)


COMMANDS = (exclude, reinstate, determine, withdraw, immaterial, set_vwap)
