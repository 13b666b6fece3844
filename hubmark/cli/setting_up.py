"""This module has the `init` command."""

from pathlib import Path
from typing import Annotated

import typer

from hubmark.cli.console import print_and_exit
from hubmark.cli.options import Format, Output
from hubmark.cli.workspaces import reading


def init(
    context: typer.Context,
    market: Annotated[str, typer.Argument(metavar="MARKET", help="Choose a name for your market, or a built-in one.")],
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Give one of your files of trades or prices.")
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Give the market's time zone, such as Europe/Vilnius.")
    ] = None,
    calendar: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="Name the country or region of its holidays, such as LT or DE-BY."),
    ] = None,
    unit: Annotated[str | None, typer.Option(metavar="TEXT", help="Give the prices' unit, such as EUR/MWh.")] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Set up a market from one of your files.

    The command writes hubmark.toml, or adds to it, and says what to do next. A new market gets a layout that is guessed
    from the file, and a daily index. Settings that exist are never changed.

    Example: hubmark init baltic trades.csv --timezone Europe/Vilnius --unit EUR/MWh
    """
    with reading(context) as workspace:
        report = workspace.init(market, file, timezone=timezone, calendar=calendar, unit=unit)
    print_and_exit(report, form, output, rows=False)
