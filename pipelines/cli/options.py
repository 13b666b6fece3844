"""Arguments that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from assets.core.days import ALL_DAYS, INPUT_DAYS, Span
from assets.core.errors import Refusal
from pipelines.output import SUFFIXES
from pipelines.workspace import Workspace


def parse_day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"found {text!r}, expected a date such as 2024-06-30") from None
    if day not in INPUT_DAYS:
        raise typer.BadParameter(f"found {text!r}, expected a date from {INPUT_DAYS}")
    return day


def day_option(name: str, help_text: str) -> Any:
    return typer.Option(name, parser=parse_day, metavar="DATE", help=help_text)


def _parse_output(text: str) -> Path:
    path = Path(text)
    if path.suffix.lower() not in SUFFIXES:
        raise typer.BadParameter(f"found {text!r}, expected a name that ends in {', '.join(SUFFIXES)}")
    if path.is_dir():
        raise typer.BadParameter(f"{path} is a folder")
    if not path.parent.is_dir():
        raise typer.BadParameter(f"there is no folder {path.parent}")
    return path


def _parse_reason(text: str) -> str:
    if not text.strip():
        raise typer.BadParameter("expected a reason, for the record")
    return text.strip()


MarketName = Annotated[str, typer.Argument(metavar="MARKET", help="ems, gsh, ngx, or a market of your own.")]
AnyMarket = Annotated[str | None, typer.Argument(metavar="[MARKET]", help="By default, every market with data.")]
IndexId = Annotated[str, typer.Argument(metavar="INDEX", parser=str.upper, help="As `hubmark indices` lists them.")]
Day = Annotated[date, typer.Argument(metavar="DATE", parser=parse_day, help="The index date.")]
From = Annotated[date, day_option("--from", "The first date.")]
To = Annotated[date, day_option("--to", "The last date.")]
Reason = Annotated[str, typer.Option(parser=_parse_reason, metavar="TEXT", help="Why. It is kept in the record.")]
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None, typer.Option(help="How to read 01/02/2024, if the file leaves it open.")
]
Format = Annotated[Literal["table", "csv", "json"], typer.Option("--format", help="How to print rows.")]
Output = Annotated[
    Path | None,
    typer.Option(parser=_parse_output, metavar="FILE", help=f"Write rows to a file: {', '.join(SUFFIXES)}."),
]


def workspace_of(context: typer.Context) -> Workspace:
    assert isinstance(context.obj, Workspace)
    return context.obj


def span_of(first: date | None, last: date | None) -> Span:
    span = Span(first or ALL_DAYS.first, last or ALL_DAYS.last)
    if not span:
        raise Refusal(f"--from {first} is after --to {last}")
    return span
