"""This module has the `demo` and `site` commands."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from hubmark.cli.console import print_and_exit
from hubmark.cli.options import Format, Output
from hubmark.cli.workspaces import reading, writing


def demo(context: typer.Context, form: Format = "table", output: Output = None) -> None:
    """Fill a workspace with synthetic markets, and publish them.

    It also holds one value for review, and writes the site. It refuses a workspace that holds your own data.

    Example: hubmark --home demo-data demo
    """
    with writing(context) as workspace:
        report = workspace.demo()
        held = workspace.review()
    program = "hubmark" if shutil.which("hubmark") == sys.argv[0] else sys.argv[0]
    home = workspace.home.relative_to(Path.cwd()) if workspace.home.is_relative_to(Path.cwd()) else workspace.home
    looks = [
        words
        for index, day in report.select("index", "date").rows()[:1]
        for words in (f"explain {index} {day}", f"show {index}")
    ]
    tries = (*looks, "status", "log", "verify", "ui")
    start = f"  {shlex.join([program, '--home', str(home)])}"
    said = ["\nThese prices are synthetic. Try next:", *(f"{start} {words}" for words in tries)]
    if len(held):
        market, proposal = held.select("market", "proposal").row(0)
        steps = ("review", "review --output review.html", f"approve {market} {proposal} --reason TEXT")
        said += [
            "\nSee what is held and why, in a list or on a page. Then exclude the trade, or approve the value:",
            *(f"{start} {words}" for words in steps),
        ]
    said += ["\nOr do all of this in your browser. This command opens the desk:", f"{start} desk"]
    report.messages = [*report.messages, *said]
    print_and_exit(report, form, output)


def site(
    context: typer.Context,
    output: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write to this folder. The default is site/ in the workspace.")
    ] = None,
) -> None:
    """Write a static website of the published values.

    Example: hubmark site --output public
    """
    with reading(context) as workspace:
        report = workspace.site(output)
    print_and_exit(report, rows=False)
