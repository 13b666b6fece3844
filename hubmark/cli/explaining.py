"""The `explain` command."""

import sys
from typing import Annotated

import typer

from hubmark.cli.options import Day, Format, IndexId, Output, Period
from hubmark.cli.workspaces import reading
from hubmark.output import emit, write_document


def explain(
    context: typer.Context,
    index: IndexId,
    day: Day,
    period: Period = None,
    revision: Annotated[int | None, typer.Option(metavar="N", help="By default, the latest.")] = None,
    public: Annotated[
        bool, typer.Option("--public", help="Without parties, users or free text. A workbook then has live formulas.")
    ] = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Show how a published value came about: the rule, each trade, and the arithmetic."""
    with reading(context) as workspace:
        explanation = workspace.explain(index, day, period=period, revision=revision, public=public, output=output)
    if output:
        return
    if form == "csv":
        emit(*explanation._rows(), form, None)
    elif form == "json":
        write_document(explanation.to_dict(), sys.stdout)
    else:
        print(explanation)
