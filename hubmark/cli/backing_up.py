"""The `backup` and `restore` commands."""

from pathlib import Path
from typing import Annotated

import typer

from hubmark.cli.console import finish
from hubmark.cli.options import Format, Output
from hubmark.cli.workspaces import reading


def backup(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A tar file. It is compressed if it ends in .gz.")],
) -> None:
    """Write the record and the settings, with their secrets, to one archive. The service may be running."""
    with reading(context) as workspace:
        report = workspace.backup(file)
    finish(report, rows=False)


def restore(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An archive that `backup` wrote.")],
    form: Format = "table",
    output: Output = None,
) -> None:
    """Unpack a backup into a new or empty workspace, and verify it."""
    with reading(context) as workspace:
        report = workspace.restore(file)
    finish(report, form, output, rows=len(report) > 0)
