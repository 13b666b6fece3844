"""Arguments that several commands share."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from assets.core.refusals import Refusal
from hubmark.api.arguments import day_of
from hubmark.output import SUFFIXES, output_path


def parse_day(text: str) -> date:
    try:
        return day_of(text, "")
    except Refusal as refusal:
        raise typer.BadParameter(str(refusal).removeprefix(": ")) from None


def day_option(name: str, help_text: str) -> Any:
    return typer.Option(name, parser=parse_day, metavar="DATE", help=help_text)


def output_option(help_text: str, suffixes: Sequence[str] = SUFFIXES) -> Any:
    def parse(text: str) -> Path:
        try:
            return output_path(text, suffixes)
        except Refusal as refusal:
            raise typer.BadParameter(str(refusal).removeprefix("--output: ")) from None

    return typer.Option(parser=parse, metavar="FILE", help=f"{help_text}: {', '.join(suffixes)}.")


MarketName = Annotated[str, typer.Argument(metavar="MARKET", help="As `hubmark indices` lists them.")]
AnyMarket = Annotated[str | None, typer.Argument(metavar="[MARKET]", help="By default, every market with data.")]
IndexId = Annotated[str, typer.Argument(metavar="INDEX", parser=str.upper, help="As `hubmark indices` lists them.")]
Day = Annotated[date, typer.Argument(metavar="DATE", parser=parse_day, help="The index date.")]
From = Annotated[date, day_option("--from", "The first date.")]
To = Annotated[date, day_option("--to", "The last date.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why. It is kept in the record.")]
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None, typer.Option(help="How to read 01/02/2024, if the file leaves it open.")
]
Format = Annotated[Literal["table", "csv", "json"], typer.Option("--format", help="How to print rows.")]
Output = Annotated[Path | None, output_option("Write rows to a file")]
AnyIndices = Annotated[list[str] | None, typer.Argument(metavar="[INDEX]...", help="By default, all.")]
AnyFrom = Annotated[date | None, day_option("--from", "The first date.")]
AnyTo = Annotated[date | None, day_option("--to", "The last date.")]
Since = Annotated[date | None, day_option("--since", "The first day covered. By default, the first row's.")]
Through = Annotated[date | None, day_option("--through", "The last day covered. By default, the last row's.")]
Period = Annotated[date | None, day_option("--period", "A delivery day, where the date has two values.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Print the rows, and write nothing.")]
