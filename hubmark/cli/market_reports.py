"""Reports that only one market has."""

from typing import Annotated

import typer

from hubmark.cli.console import finish
from hubmark.cli.options import AnyFrom, AnyIndices, AnyTo, Format, From, Output, To
from hubmark.cli.workspaces import reading


def statement(
    context: typer.Context,
    first: From,
    last: To,
    participant: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this party's own rows, as its notice.")
    ] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Print force majeure reductions and compensation. The dates are delivery days."""
    with reading(context) as workspace:
        report = workspace.fm_statement(first, last, participant=participant)
    finish(report, form, output)


def participation(
    context: typer.Context,
    index_ids: AnyIndices = None,
    first: AnyFrom = None,
    last: AnyTo = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Print how widely each index was traded, by delivery month. It names nobody."""
    with reading(context) as workspace:
        report = workspace.participation(index_ids or (), first=first, last=last)
    finish(report, form, output)
