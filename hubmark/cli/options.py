"""This module defines the arguments and options that several commands share."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from assets.core.refusals import Refusal
from hubmark.api.arguments import day_of
from hubmark.output import SUFFIXES, output_path


def parse_day(text: str) -> date:
    """Parse an ISO date. Report a bad one as a usage error, to which Typer adds the name of the argument."""
    try:
        return day_of(text, "")
    except Refusal as refusal:
        raise typer.BadParameter(str(refusal).removeprefix(": ")) from None


def day_option(name: str, help_text: str) -> Any:
    return typer.Option(name, parser=parse_day, metavar="DATE", help=help_text)


def output_option(help_text: str, suffixes: Sequence[str] = SUFFIXES) -> Any:
    """Build an `--output` option that checks the path, and lists the allowed `suffixes` in its help."""

    def parse(text: str) -> Path:
        try:
            return output_path(text, suffixes)
        except Refusal as refusal:
            raise typer.BadParameter(str(refusal).removeprefix("--output: ")) from None

    endings = f"{', '.join(suffixes[:-1])} or {suffixes[-1]}"
    return typer.Option(parser=parse, metavar="FILE", help=f"{help_text}. Its name must end in {endings}.")


MarketName = Annotated[str, typer.Argument(metavar="MARKET", help="Name a market that `hubmark indices` lists.")]
AnyMarket = Annotated[
    str | None, typer.Argument(metavar="[MARKET]", help="Name one market. The default is every market with data.")
]
IndexId = Annotated[
    str, typer.Argument(metavar="INDEX", parser=str.upper, help="Name an index that `hubmark indices` lists.")
]
Day = Annotated[date, typer.Argument(metavar="DATE", parser=parse_day, help="Give the index date, such as 2024-06-30.")]
From = Annotated[date, day_option("--from", "Start on this date.")]
To = Annotated[date, day_option("--to", "End on this date, and include it.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Say why you are doing this. The record keeps the reason.")]
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None,
    typer.Option(help="Say whether the day or the month is first in 01/02/2024, if the file does not show it."),
]
Format = Annotated[Literal["table", "csv", "json"], typer.Option("--format", help="Print the rows in this format.")]
Output = Annotated[Path | None, output_option("Write the rows to this file")]
AnyIndices = Annotated[
    list[str] | None, typer.Argument(metavar="[INDEX]...", help="Name the indices. The default is all of them.")
]
AnyFrom = Annotated[date | None, day_option("--from", "Start on this date.")]
AnyTo = Annotated[date | None, day_option("--to", "End on this date, and include it.")]
Since = Annotated[
    date | None, day_option("--since", "Give the first day that the files cover. The default is the first row's day.")
]
Through = Annotated[
    date | None, day_option("--through", "Give the last day that the files cover. The default is the last row's day.")
]
Period = Annotated[date | None, day_option("--period", "If the date has two values, choose one by delivery day.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Print the rows, and write nothing.")]
