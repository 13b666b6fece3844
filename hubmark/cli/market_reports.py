"""These commands print reports that only one market has."""

from typing import Annotated

import typer

from hubmark.cli.console import print_and_exit
from hubmark.cli.options import AnyFrom, AnyIndices, AnyTo, Format, From, Output, To
from hubmark.cli.workspaces import reading


def statement(
    context: typer.Context,
    first: From,
    last: To,
    participant: Annotated[
        str | None, typer.Option(metavar="NAME", help="Print only this party's rows, to send as its notice.")
    ] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Print force majeure reductions and compensation.

    The dates in --from and --to are delivery days.

    Example: hubmark fm statement --from 2024-06-12 --to 2024-06-12
    """
    with reading(context) as workspace:
        report = workspace.fm_statement(first, last, participant=participant)
    print_and_exit(report, form, output)


def participation(
    context: typer.Context,
    index_ids: AnyIndices = None,
    first: AnyFrom = None,
    last: AnyTo = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Print how widely each NGX index was traded.

    The figures are by delivery month. The report names no participant.

    Example: hubmark participation NGX-7A
    """
    with reading(context) as workspace:
        report = workspace.participation(index_ids or (), first=first, last=last)
    print_and_exit(report, form, output)
