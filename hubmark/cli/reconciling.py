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
    date_order: DateOrder = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Compare our values with a publisher's, on the dates that both have."""
    with reading(context) as workspace:
        report = workspace.reconcile(index, file, column=column, date_order=date_order)
    finish(report, form, output, rows=len(report) > 0)
