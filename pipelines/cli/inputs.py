"""Commands that add inputs: files, and the administrator's rulings."""

import re
import tempfile
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from assets.core.errors import Refusal
from pipelines.cli.console import progress, say, warn
from pipelines.cli.options import (
    DateOrder,
    Day,
    Format,
    IndexId,
    MarketName,
    Output,
    Reason,
    day_option,
    workspace_of,
)
from pipelines.output import emit, plain_row
from pipelines.workspace import Workspace

if TYPE_CHECKING:
    from assets.core.covering import Covering
    from assets.core.kinds import Reading
    from assets.core.market import Market

TradeId = Annotated[str, typer.Argument(metavar="TRADE_ID", help="The trade's id, as loaded.")]
Since = Annotated[date, day_option("--from", "The first index date that the ruling affects.")]
_RECEIPT = ("file", "kind", "new", "unchanged", "amended", "covers")
_ARGUMENTS = {"trade_id": "TRADE_ID", "from": "--from", "reason": "--reason", "index": "INDEX", "value": "VALUE"}


def load(
    context: typer.Context,
    market_name: MarketName,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files of any kind, in any order.")],
    since: Annotated[date | None, day_option("--since", "The first day covered. By default, the first row's.")] = None,
    through: Annotated[
        date | None, day_option("--through", "The last day covered. By default, the last row's.")
    ] = None,
    covers: Annotated[
        list[str] | None,
        typer.Option(metavar="COMMODITY", help="By default, those that occur in the file. Repeatable."),
    ] = None,
    kind: Annotated[str | None, typer.Option(help="The kind of rows, if the header leaves it open.")] = None,
    date_order: DateOrder = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the rows as read, and store nothing.")] = False,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Check and store files, all or none."""
    from assets.core import clock
    from assets.core.covering import Claim, covering
    from assets.intake.reader import Options
    from pipelines.loading import load_files, read_files

    workspace = workspace_of(context)
    market = workspace.market(market_name)
    claim = Claim(since, through, tuple(name.lower() for name in covers or ()))
    options = Options(kind, date_order, workspace.settings.layouts)
    if dry_run:
        claim.check(market)
        with tempfile.TemporaryDirectory() as scratch:
            with progress("Reading") as bar:
                read = read_files(market, files, options, Path(scratch), lambda stage: bar.begin(stage, len(files)))
            for reading, _ in read:
                would = covering(reading, market, claim, clock.now())
                say(f"{reading.name}: {reading.kind.name} in the {reading.layout} layout; would cover {_days(would)}")
                _remark(reading, would)
            _print_rows([reading for reading, _ in read], form, output)
        return

    with progress("Loading") as bar:
        receipts = load_files(workspace, market, files, claim, options, lambda stage: bar.begin(stage, len(files) + 1))
    rows = []
    for receipt in receipts:
        reading, covered = receipt.arrival.reading, receipt.arrival.covering
        for remark in receipt.warnings:
            warn(f"{reading.name}: {remark}")
        cells = (
            reading.name,
            reading.kind.name,
            receipt.new,
            receipt.unchanged,
            receipt.amended,
            _days(covered),
        )
        rows.append(dict(zip(_RECEIPT, cells, strict=True)))
    emit(_RECEIPT, rows, form, output)


def _days(covering: "Covering") -> str:
    return "; ".join(f"{feed.commodity or feed.kind} {span}" for feed, span in covering.covered.items()) or "no days"


def _remark(reading: "Reading", covering: "Covering") -> None:
    for remark in (*reading.notes, *covering.warnings):
        warn(f"{reading.name}: {remark}")


def _print_rows(readings: list["Reading"], form: str, output: Path | None) -> None:
    """Files of several kinds share one header, with blanks where a kind has no such column."""
    from assets.ledger.loads import rows_as_stored

    columns = list(dict.fromkeys(column.name for reading in readings for column in reading.kind.columns))
    blanks = dict.fromkeys(columns)
    rows = (
        blanks | plain_row(row)
        for reading in readings
        for part in rows_as_stored(reading)
        for row in part.iter_rows(named=True)
    )
    emit(columns, rows, form, output)


def exclude(context: typer.Context, market_name: MarketName, trade_id: TradeId, since: Since, reason: Reason) -> None:
    """Leave a trade out of the indices from a date."""
    _rule_on_trade(workspace_of(context), market_name, "exclude", trade_id, since, reason)


def reinstate(context: typer.Context, market_name: MarketName, trade_id: TradeId, since: Since, reason: Reason) -> None:
    """Let an excluded trade count again."""
    _rule_on_trade(workspace_of(context), market_name, "reinstate", trade_id, since, reason)


def determine(
    context: typer.Context,
    index_id: IndexId,
    day: Day,
    value: Annotated[str, typer.Argument(metavar="VALUE", help="The price, such as 5.25 or -18.35.")],
    reason: Reason,
    period: Annotated[date | None, day_option("--period", "A delivery day, where the date has two values.")] = None,
) -> None:
    """Supply a value that has nothing to average, or is withheld."""
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)", value, re.ASCII):
        raise Refusal(f"VALUE: found {value!r}, expected a number such as 5.25")
    workspace = workspace_of(context)
    ruling = {"action": "determine", "from": str(day), "index": index_id, "value": value, "reason": reason}
    ruling |= {"period": str(period)} if period else {}
    _record(workspace, workspace.market_of(index_id), ruling, f"{index_id} of {day} is determined as {value}")
    say("It applies only if the value has nothing to average or is withheld.")


def _rule_on_trade(
    workspace: Workspace, market_name: str, action: str, trade_id: str, since: date, reason: str
) -> None:
    ruling = {"action": action, "from": str(since), "trade_id": trade_id, "reason": reason}
    _record(workspace, workspace.market(market_name), ruling, f"trade {trade_id} is {action}d from {since}")


def _record(workspace: Workspace, market: "Market", ruling: dict[str, str], meaning: str) -> None:
    from pipelines.loading import record_ruling

    arguments = _ARGUMENTS | ({"from": "DATE"} if ruling["action"] == "determine" else {})
    if record_ruling(workspace, market, ruling, arguments).new:
        say(f"Recorded: {meaning}. Published values stay as they are: see `hubmark impact {market.name}`.")
    else:
        warn("That very ruling is already recorded, so nothing changed. To rule so again, give another reason.")
