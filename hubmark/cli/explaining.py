"""This module has the `explain` command."""

import sys
from typing import Annotated

import typer

from hubmark.cli.options import Day, Format, IndexId, Output, Period
from hubmark.cli.workspaces import reading
from hubmark.output import write_document, write_rows


def explain(
    context: typer.Context,
    index: IndexId,
    day: Day,
    period: Period = None,
    revision: Annotated[
        int | None, typer.Option(metavar="N", help="Explain this revision. The default is the latest.")
    ] = None,
    public: Annotated[
        bool,
        typer.Option("--public", help="Leave out parties, users and free text. An .xlsx output then has formulas."),
    ] = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Show how a published or held value was calculated.

    The page gives the rule, each trade with its weight or the reason why it is left out, and the arithmetic.

    Example: hubmark explain FRMI 2024-06-04
    """
    with reading(context) as workspace:
        explanation = workspace.explain(index, day, period=period, revision=revision, public=public, output=output)
    if output:
        return
    if form == "csv":
        write_rows(*explanation._rows(), form, None)
    elif form == "json":
        write_document(explanation.to_dict(), sys.stdout)
    else:
        print(explanation)
