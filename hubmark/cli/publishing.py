"""These commands publish values. They print the values only for a dry run, or with --format or --output."""

import typer

from hubmark.cli.console import print_and_exit
from hubmark.cli.options import AnyMarket, DryRun, Format, From, MarketName, Output, Reason, To
from hubmark.cli.workspaces import writing


def run(
    context: typer.Context,
    market: AnyMarket = None,
    dry_run: DryRun = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Publish every value that is due and not yet published.

    The exit code is 1 if a value is withheld or held, or if a check fails.

    Example: hubmark run ems
    """
    with writing(context) as workspace:
        report = workspace.run(market, dry_run=dry_run)
    print_and_exit(report, form, output, rows=dry_run)


def backfill(
    context: typer.Context,
    market: MarketName,
    first: From,
    last: To,
    dry_run: DryRun = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Publish the values of a range of dates.

    The whole range is one Dagster run. Unlike `run`, it also publishes values whose window starts before the first day
    that a file covers.

    Example: hubmark backfill ems --from 2024-06-01 --to 2024-06-04
    """
    with writing(context) as workspace:
        report = workspace.backfill(market, first, last, dry_run=dry_run)
    print_and_exit(report, form, output, rows=dry_run)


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
    """Revise the published values that today's inputs change.

    It also revises the values that are built on them. The earlier revisions remain in the record.

    Example: hubmark restate ems --from 2024-06-04 --to 2024-06-04 --reason "a late trade"
    """
    with writing(context) as workspace:
        report = workspace.restate(market, first, last, reason=reason, dry_run=dry_run)
    print_and_exit(report, form, output, rows=dry_run)
