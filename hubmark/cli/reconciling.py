"""The `reconcile` command."""

from pathlib import Path
from typing import Annotated

import typer

from hubmark.cli.console import finish
from hubmark.cli.options import DateOrder, Format, IndexId, Output
from hubmark.cli.workspaces import reading


def reconcile(
    context: typer.Context,
    index: IndexId,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The publisher's own figures.")],
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, the one named like the index.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The worksheet, if several fit.")] = None,
    date_column: Annotated[str | None, typer.Option(metavar="NAME", help="By default, date or day.")] = None,
    date_order: DateOrder = None,
    tolerance: Annotated[
        str | None, typer.Option(metavar="AMOUNT", help="Figures this near agree too, and are counted apart.")
    ] = None,
    by_period: Annotated[
        bool, typer.Option("--by-period", help="A figure's date may be any day of the value's period.")
    ] = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Compare our values with a publisher's, on the dates that both have."""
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
        )
    finish(report, form, output, rows=len(report) > 0)
