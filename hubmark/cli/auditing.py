"""These commands inspect the record without changing it: `impact`, `log` and `verify`."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from hubmark.cli.console import print_and_exit
from hubmark.cli.options import AnyFrom, AnyMarket, AnyTo, Format, MarketName, Output, day_option
from hubmark.cli.workspaces import reading


def impact(
    context: typer.Context,
    market: MarketName,
    exclude: Annotated[
        list[str] | None,
        typer.Option(metavar="TRADE_ID", help="Calculate as if this trade were excluded. Repeat it for several."),
    ] = None,
    first: Annotated[
        date | None, day_option("--from", "Start the exclusion on this date. By default it applies to every date.")
    ] = None,
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Calculate as if this file were hubmark.toml.")
    ] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """List the published values that a restatement would change.

    It uses today's inputs. Add --exclude or --settings to see the effect of a change before you make it. Nothing is
    written. The exit code is 1 if a value would change, unless its drift is accepted, or if a value cannot be
    calculated again.

    Example: hubmark impact ems --exclude 1
    """
    with reading(context) as workspace:
        report = workspace.impact(market, exclude=exclude, first=first, settings=settings)
    print_and_exit(report, form, output)


def log(
    context: typer.Context,
    market: AnyMarket = None,
    first: AnyFrom = None,
    last: AnyTo = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Print the events in the record, oldest first.

    The log says who loaded, ruled, retracted, published and approved what, and when. Times are in UTC. The dates in
    --from and --to are those of the events.

    Example: hubmark log ems
    """
    with reading(context) as workspace:
        report = workspace.log(market, first=first, last=last)
    print_and_exit(report, form, output)


def verify(
    context: typer.Context,
    market: AnyMarket = None,
    head: Annotated[
        str | None, typer.Option(metavar="HASH", help="Check that this head, from an earlier run, is in the chain.")
    ] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Check that the record is complete and unchanged.

    The command calculates every published value again, from the inputs and settings of its time. It also checks the
    hash chain and the copies of the loaded files. The exit code is 1 if it finds a fault.

    Example: hubmark verify ems
    """
    with reading(context) as workspace:
        report = workspace.verify(market, head=head)
    print_and_exit(report, form, output, rows=len(report) > 0)
