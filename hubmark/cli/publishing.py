"""Commands that publish. They print the values only for a dry run, or if a form or file is asked for."""

import typer

from hubmark.cli.console import finish
from hubmark.cli.options import AnyMarket, DryRun, Format, From, MarketName, Output, Reason, To
from hubmark.cli.workspaces import writing


def run(
    context: typer.Context,
    market: AnyMarket = None,
    dry_run: DryRun = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Publish every value that is due and not yet published."""
    with writing(context) as workspace:
        report = workspace.run(market, dry_run=dry_run)
    finish(report, form, output, rows=dry_run)


def backfill(
    context: typer.Context,
    market: MarketName,
    first: From,
    last: To,
    dry_run: DryRun = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Publish a range of dates, in one Dagster run."""
    with writing(context) as workspace:
        report = workspace.backfill(market, first, last, dry_run=dry_run)
    finish(report, form, output, rows=dry_run)


def restate(
    context: typer.Context,
    market: MarketName,
    first: From,
    last: To,
    reason: Reason,
    dry_run: DryRun = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Revise the published values that today's inputs change, and those built on them."""
    with writing(context) as workspace:
        report = workspace.restate(market, first, last, reason=reason, dry_run=dry_run)
    finish(report, form, output, rows=dry_run)
