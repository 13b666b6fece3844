"""These commands deal with held values and their warnings: `review`, `warnings`, `clear` and `approve`."""

from pathlib import Path
from typing import Annotated

import typer

from hubmark.cli.console import print_and_exit
from hubmark.cli.options import AnyMarket, Format, MarketName, Output, Reason, output_option
from hubmark.cli.workspaces import reading, writing
from hubmark.output import REVIEW_SUFFIXES


def review(
    context: typer.Context,
    market: AnyMarket = None,
    form: Format = "table",
    output: Annotated[
        Path | None, output_option("Write a page with charts (.html), or the rows, to this file", REVIEW_SUFFIXES)
    ] = None,
) -> None:
    """List the values that are held for approval, and why.

    The exit code is 1 if any value is held.

    Example: hubmark review --output review.html
    """
    with reading(context) as workspace:
        report = workspace.review(market, output=output)
    print_and_exit(report, "table" if output else form, rows=len(report) > 0 and not output)


def warnings(
    context: typer.Context,
    market: AnyMarket = None,
    every: Annotated[bool, typer.Option("--all", help="Also list dormant, cleared and ended warnings.")] = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """List the open warnings.

    The exit code is 1 if any warning is open. A dormant warning holds no value today, but would hold one that came to
    use its inputs.

    Example: hubmark warnings ems
    """
    with reading(context) as workspace:
        report = workspace.warnings(market, all=every)
    print_and_exit(report, form, output, rows=len(report) > 0)


def clear(
    context: typer.Context,
    market: MarketName,
    ids: Annotated[
        list[str], typer.Argument(metavar="WARNING...", help="Give the warnings' ids. `hubmark warnings` lists them.")
    ],
    reason: Reason,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Record that you checked a warning and the data is right.

    The next run publishes the values that only the cleared warnings held. Use `hubmark warnings` to find the ids.

    Example: hubmark clear ems 3f9a1c2e07 --reason "confirmed with both sides"
    """
    with writing(context) as workspace:
        report = workspace.clear(market, ids, reason=reason)
    print_and_exit(report, form, output, rows=False)


def approve(
    context: typer.Context,
    market: MarketName,
    proposal: Annotated[
        str, typer.Argument(metavar="PROPOSAL", help="Give the proposal's id. `hubmark review` lists the ids.")
    ],
    reason: Reason,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Publish the held values of a proposal.

    A proposal is a group of held values. Approving it publishes exactly those figures, and clears the warnings that
    hold them. It is refused if the figures have changed since they were held. Use `hubmark review` to find the id.

    Example: hubmark approve ems 7b04d5e1a9 --reason "checked the trades"
    """
    with writing(context) as workspace:
        report = workspace.approve(market, proposal, reason=reason)
    print_and_exit(report, form, output, rows=False)
