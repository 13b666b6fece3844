"""The `explain` command."""

import sys
from typing import Annotated

import typer

from assets.core.files import replacing
from assets.core.text import plain_row
from hubmark.cli.options import Day, Format, IndexId, Output, Period
from hubmark.cli.workspaces import reading
from hubmark.output import emit, write_document


def explain(
    context: typer.Context,
    index: IndexId,
    day: Day,
    period: Period = None,
    revision: Annotated[int | None, typer.Option(metavar="N", help="By default, the latest.")] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Show how a published value came about: the rule, each trade, and the arithmetic."""
    with reading(context) as workspace:
        explanation = workspace.explain(index, day, period=period, revision=revision)
    if output and output.suffix.lower() == ".json":
        with replacing(output) as draft, draft.open("w", encoding="utf-8") as stream:
            write_document(explanation.to_dict(), stream)
    elif output or form == "csv":
        emit(explanation.trades.columns, map(plain_row, explanation.trades.iter_rows(named=True)), form, output)
    elif form == "json":
        write_document(explanation.to_dict(), sys.stdout)
    else:
        print(explanation)
