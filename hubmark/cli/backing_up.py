"""This module has the `backup` and `restore` commands."""

from pathlib import Path
from typing import Annotated

import typer

from hubmark.cli.console import print_and_exit
from hubmark.cli.options import Format, Output
from hubmark.cli.workspaces import reading


def backup(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Write this tar file. It is compressed if it ends in .gz or .tgz.")
    ],
) -> None:
    """Write the record and the settings to one archive.

    You can do this while the service is running. The archive includes any secret URLs in the settings, so keep it safe.

    Example: hubmark backup hubmark.tar
    """
    with reading(context) as workspace:
        report = workspace.backup(file)
    print_and_exit(report, rows=False)


def restore(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Unpack this archive, which `backup` wrote.")],
    form: Format = "table",
    output: Output = None,
) -> None:
    """Unpack a backup into a workspace, and verify it.

    The workspace must be new or empty. The exit code is 1 if the restored record has faults.

    Example: hubmark --home restored restore hubmark.tar
    """
    with reading(context) as workspace:
        report = workspace.restore(file)
    print_and_exit(report, form, output, rows=len(report) > 0)
