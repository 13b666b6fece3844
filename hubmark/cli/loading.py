"""Commands that take files: load, retract and calculate."""

from pathlib import Path
from typing import Annotated

import typer

import hubmark
from hubmark.cli.console import finish
from hubmark.cli.options import DateOrder, DryRun, Format, MarketName, Output, Reason, Since, Through
from hubmark.cli.workspaces import home_of, writing

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files of any kind, in any order.")]
Layout = Annotated[
    str | None, typer.Option(metavar="NAME", help="One of the settings' layouts. By default, the one that fits.")
]


def load(
    context: typer.Context,
    market: MarketName,
    files: Files,
    since: Since = None,
    through: Through = None,
    covers: Annotated[
        list[str] | None,
        typer.Option(metavar="COMMODITY", help="By default, those that occur in the file. Repeatable."),
    ] = None,
    kind: Annotated[str | None, typer.Option(help="The kind of rows, if the header leaves it open.")] = None,
    layout: Layout = None,
    date_order: DateOrder = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Rows that the files lack stop counting, on the days that they cover.")
    ] = False,
    dry_run: DryRun = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Check and store files, all or none."""
    with writing(context) as workspace:
        report = workspace.load(
            market,
            *files,
            since=since,
            through=through,
            covers=covers,
            kind=kind,
            layout=layout,
            date_order=date_order,
            replace=replace,
            dry_run=dry_run,
        )
    finish(report, form, output)


def retract(
    context: typer.Context,
    market: MarketName,
    load_id: Annotated[int, typer.Argument(metavar="LOAD_ID", help="From the column load_id of `hubmark log`.")],
    reason: Reason,
    dry_run: DryRun = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Take a load or ruling back, and list the published values that would move."""
    with writing(context) as workspace:
        report = workspace.retract(market, load_id, reason=reason, dry_run=dry_run)
    finish(report, form, output, rows=len(report) > 0)


def calculate(
    context: typer.Context,
    market: MarketName,
    files: Files,
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default, the workspace's hubmark.toml, if there is one.")
    ] = None,
    since: Since = None,
    through: Through = None,
    layout: Layout = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Print the values that some files give. Nothing is stored."""
    usual = home_of(context).settings_file
    settings = settings or (usual if usual.exists() else None)
    finish(
        hubmark.calculate(market, *files, settings=settings, since=since, through=through, layout=layout), form, output
    )
