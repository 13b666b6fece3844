"""Commands that make something to look at: the demo and the site."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from hubmark.cli.console import finish
from hubmark.cli.options import Format, Output
from hubmark.cli.workspaces import reading, writing


def demo(context: typer.Context, form: Format = "table", output: Output = None) -> None:
    """Fill a workspace with synthetic markets, and publish them."""
    with writing(context) as workspace:
        report = workspace.demo()
    program = "hubmark" if shutil.which("hubmark") == sys.argv[0] else sys.argv[0]
    home = workspace.home.relative_to(Path.cwd()) if workspace.home.is_relative_to(Path.cwd()) else workspace.home
    index, day = report.select("index", "date").row(0)
    tries = (f"explain {index} {day}", f"show {index}", "status", "log", "verify", "ui")
    steps = (f"  {shlex.join([program, '--home', str(home)])} {words}" for words in tries)
    report.messages = [*report.messages, "\nThese prices are synthetic. Try next:", *steps]
    finish(report, form, output)


def site(
    context: typer.Context,
    output: Annotated[Path | None, typer.Option(metavar="DIR", help="By default, site/ in the workspace.")] = None,
) -> None:
    """Write the static site."""
    with reading(context) as workspace:
        report = workspace.site(output)
    finish(report, rows=False)
