"""This module has the `reconcile` command."""

from pathlib import Path
from typing import Annotated

import typer

from hubmark.cli.console import print_and_exit
from hubmark.cli.options import DateOrder, Format, IndexId, Output
from hubmark.cli.workspaces import reading


def reconcile(
    context: typer.Context,
    index: IndexId,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Read the publisher's figures from this file.")],
    column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Read the figures from this column. The default is named like the index."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Read this worksheet, if several fit.")] = None,
    date_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="Read the dates from this column. The default is date or day.")
    ] = None,
    date_order: DateOrder = None,
    tolerance: Annotated[
        str | None,
        typer.Option(metavar="AMOUNT", help="Accept differences up to this amount, and count them separately."),
    ] = None,
    by_period: Annotated[
        bool, typer.Option("--by-period", help="Match each figure to the value whose period includes its date.")
    ] = False,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Read a text file in this encoding, such as cp932.")
    ] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Compare published values with another publisher's figures.

    Only the dates that both have are compared. The command lists those that differ, and counts the rest. The exit code
    is 1 if any differ.

    Example: hubmark reconcile GSH-WAL PUBLIC_WALLUMBILLABENCHMARKPRICE.zip
    """
    with reading(context) as workspace:
        report = workspace.reconcile(
            index,
            file,
            column=column,
            sheet=sheet,
            date_column=date_column,
            date_order=date_order,
            tolerance=tolerance,
            by_period=by_period,
            encoding=encoding,
        )
    print_and_exit(report, form, output, rows=len(report) > 0)
