"""Commands that question the record: impact, log and verify."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from hubmark.cli.console import finish
from hubmark.cli.options import AnyFrom, AnyMarket, AnyTo, Format, MarketName, Output, day_option
from hubmark.cli.workspaces import reading


def impact(
    context: typer.Context,
    market: MarketName,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="TRADE_ID", help="Propose an exclusion. Repeatable.")
    ] = None,
    first: Annotated[date | None, day_option("--from", "When the exclusion would start. By default, always.")] = None,
    settings: Annotated[Path | None, typer.Option(metavar="FILE", help="Propose this file as hubmark.toml.")] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """List the published values that would move, on today's inputs or under a proposal."""
    with reading(context) as workspace:
        report = workspace.impact(market, exclude=exclude, first=first, settings=settings)
    finish(report, form, output)


def log(
    context: typer.Context,
    market: AnyMarket = None,
    first: AnyFrom = None,
    last: AnyTo = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Print the record in order: who loaded, ruled, retracted, published and approved what, and when, in UTC."""
    with reading(context) as workspace:
        report = workspace.log(market, first=first, last=last)
    finish(report, form, output)


def verify(
    context: typer.Context,
    market: AnyMarket = None,
    head: Annotated[
        str | None, typer.Option(metavar="HASH", help="A head kept from before, which must be in the chain.")
    ] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Work out every publication again as things then stood, and check the hash chain and the loaded files."""
    with reading(context) as workspace:
        report = workspace.verify(market, head=head)
    finish(report, form, output, rows=len(report) > 0)
