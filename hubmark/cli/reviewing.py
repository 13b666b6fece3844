"""Commands for values that are held: review and approve."""

from pathlib import Path
from typing import Annotated

import typer

from hubmark.cli.console import finish
from hubmark.cli.options import AnyMarket, Format, MarketName, Output, Reason, output_option
from hubmark.cli.workspaces import reading, writing
from hubmark.output import REVIEW_SUFFIXES


def review(
    context: typer.Context,
    market: AnyMarket = None,
    form: Format = "table",
    output: Annotated[
        Path | None, output_option("Write a page with charts, or rows, to a file", REVIEW_SUFFIXES)
    ] = None,
) -> None:
    """List the values that are held for approval, and why. Exit 1 if there are any."""
    with reading(context) as workspace:
        report = workspace.review(market, output=output)
    finish(report, "table" if output else form, rows=len(report) > 0 and not output)


def warnings(
    context: typer.Context,
    market: AnyMarket = None,
    every: Annotated[bool, typer.Option("--all", help="Also list those that are dormant, cleared or ended.")] = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """List the open warnings. Exit 1 if there are any."""
    with reading(context) as workspace:
        report = workspace.warnings(market, all=every)
    finish(report, form, output, rows=len(report) > 0)


def clear(
    context: typer.Context,
    market: MarketName,
    ids: Annotated[list[str], typer.Argument(metavar="WARNING...", help="As `hubmark warnings` lists them.")],
    reason: Reason,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Record that you have looked at a warning, and that the data is right."""
    with writing(context) as workspace:
        report = workspace.clear(market, ids, reason=reason)
    finish(report, form, output, rows=False)


def approve(
    context: typer.Context,
    market: MarketName,
    proposal: Annotated[str, typer.Argument(metavar="PROPOSAL", help="As `hubmark review` lists them.")],
    reason: Reason,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Publish exactly the values of a proposal."""
    with writing(context) as workspace:
        report = workspace.approve(market, proposal, reason=reason)
    finish(report, form, output, rows=False)
