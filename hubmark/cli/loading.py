"""This module has the `load`, `retract` and `calculate` commands."""

from pathlib import Path
from typing import Annotated

import typer

import hubmark
from hubmark.cli.console import print_and_exit
from hubmark.cli.options import DateOrder, DryRun, Format, MarketName, Output, Reason, Since, Through
from hubmark.cli.workspaces import home_of, writing

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Give files of any kind, in any order.")]
Layout = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Use this layout from the settings. The default is the layout that fits."),
]


def load(
    context: typer.Context,
    market: MarketName,
    files: Files,
    since: Since = None,
    through: Through = None,
    covers: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Say that the files cover this commodity, or this series of prices. Repeat it for several. "
            "The default is those in each file.",
        ),
    ] = None,
    kind: Annotated[str | None, typer.Option(help="Name the kind of rows, if the header fits several kinds.")] = None,
    layout: Layout = None,
    date_order: DateOrder = None,
    replace: Annotated[
        bool,
        typer.Option("--replace", help="On the days that the files cover, stop counting stored rows that they lack."),
    ] = False,
    dry_run: DryRun = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Check input files and store their rows.

    If any file is refused, none is stored. Loading publishes nothing: use `hubmark run` next.

    Example: hubmark load ems trades.csv
    """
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
    print_and_exit(report, form, output)


def retract(
    context: typer.Context,
    market: MarketName,
    load_id: Annotated[int, typer.Argument(metavar="LOAD_ID", help="Give a load_id that `hubmark log` lists.")],
    reason: Reason,
    dry_run: DryRun = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Take back a load, a ruling or a clearance.

    The command lists the published values that would change. They stay as they are until you restate them.

    Example: hubmark retract ems 2 --reason "the wrong file"
    """
    with writing(context) as workspace:
        report = workspace.retract(market, load_id, reason=reason, dry_run=dry_run)
    print_and_exit(report, form, output, rows=len(report) > 0)


def calculate(
    context: typer.Context,
    market: MarketName,
    files: Files,
    settings: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Use these settings. The default is the workspace's hubmark.toml, if any."),
    ] = None,
    since: Since = None,
    through: Through = None,
    layout: Layout = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Print the values that some files give, and store nothing.

    Example: hubmark calculate ems trades.csv
    """
    usual = home_of(context).settings_file
    settings = settings or (usual if usual.exists() else None)
    print_and_exit(
        hubmark.calculate(market, *files, settings=settings, since=since, through=through, layout=layout), form, output
    )
