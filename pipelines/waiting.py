"""Declares the check `nothing_waits`, which fails while any value of a market needs a person.

The other checks describe one run. This one describes the whole market, whichever months the last run was for.
"""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any, NamedTuple

import dagster as dg
import polars as pl

from assets.core import clock
from assets.core.commands import command_line, command_words
from assets.core.days import Span
from assets.core.figures import counted, trimmed
from assets.core.text import cell_text
from assets.engine.journals import INDICES
from assets.engine.market import Market
from assets.ledger.values import findings
from assets.publishing import proposals
from assets.publishing.overdue import overdue
from assets.publishing.status import summarise_findings
from assets.workspace.home import Home
from pipelines import metadata

NAME = "nothing_waits"
_HELD, _WITHHELD, _OVERDUE, _DRIFTING = STATES = ("held", "withheld", "overdue", "drifting")
_STATE_OF_FINDING = {findings.WITHHELD: _WITHHELD, findings.DRIFT: _DRIFTING, findings.UNCONFIRMED: _DRIFTING}
_DESK_PAGES = {_HELD: "review", _DRIFTING: "corrections"}
_ROWS_OF_EACH_STATE = 100


class Waiting(NamedTuple):
    """One row of the check: a held value, or some values of one subject that are in another state."""

    state: str
    subject: str
    dates: str
    number: int
    why: str
    what_to_do: str
    value: str = ""
    proposal: str = ""
    warnings: str = ""


def nothing_waits(home: Home, market: Market) -> dg.AssetChecksDefinition:
    @dg.asset_check(
        asset=metadata.asset_key(market, INDICES.table),
        name=NAME,
        additional_deps=[metadata.asset_key(market, one.table) for one in market.journals if one is not INDICES],
        description="Fails while any value of the market is held, withheld, overdue or drifting, in any month.",
    )
    def check() -> dg.AssetCheckResult:
        current = home.reloaded()
        return dg.AssetCheckResult(**verdict(current, market, what_waits(current, market)))

    return check


def what_waits(home: Home, market: Market) -> list[Waiting]:
    """List what is held, withheld, overdue or drifting in a market."""
    if not (ledger := home.ledger(market.name)).exists():
        return []
    with ledger.reading():
        held, found = proposals.held(ledger), findings.current(ledger)
        grace = timedelta(hours=home.settings.alerts.overdue_hours)
        late = overdue(home.snapshot(market), market, grace, clock.now())
    status = f"See {command_line(home.path, command_words('status', market.name))}"
    return [
        *_held_values(home, market, held),
        *_findings(home, market, found),
        *(Waiting(_OVERDUE, one.subject, f"from {one.first}", 1, one.why, status) for one in late),
    ]


def verdict(home: Home, market: Market, waiting: list[Waiting]) -> dict[str, Any]:
    """Return the arguments of the check's result. A run and the sensor `what_waits` both report it."""
    by_state = {state: [row for row in waiting if row.state == state] for state in STATES}
    numbers = {state: sum(row.number for row in rows) for state, rows in by_state.items()}
    facts: dict[str, Any] = dict(numbers)
    present = [state for state in STATES if numbers[state]]
    if not present:
        return {"passed": True, "description": f"Nothing waits in {market.name}.", "metadata": facts}
    shown = pl.DataFrame([row for rows in by_state.values() for row in rows[:_ROWS_OF_EACH_STATE]])
    columns = ["state", "subject", "dates", "value", "proposal", "what_to_do", "why", "warnings"]
    facts["rows"] = metadata.preview(shown.select(columns).rename({"what_to_do": "what to do"}))
    if link := home.settings.desk.link(_DESK_PAGES.get(present[0], "")):
        facts["desk"] = dg.MetadataValue.url(link)
    parts = [f"{counted(numbers[state], 'feed' if state == _OVERDUE else 'value')} {state}" for state in present]
    description = f"{market.name} has {', '.join(parts)}."
    if len(shown) < len(waiting):
        description += f" The table has the first {_ROWS_OF_EACH_STATE} rows of each state."
    # The command line also exits 0 for drift alone, because every value is published.
    severity = dg.AssetCheckSeverity.WARN if present == [_DRIFTING] else dg.AssetCheckSeverity.ERROR
    return {"passed": False, "severity": severity, "description": description, "metadata": facts}


def _held_values(home: Home, market: Market, held: pl.DataFrame) -> Iterator[Waiting]:
    for row in held.iter_rows(named=True):
        approve = command_line(home.path, command_words("approve", market.name, row["proposal"], reason="TEXT"))
        yield Waiting(
            _HELD,
            row["index"],
            str(row["date"]),
            1,
            row["reason"].replace("\n", " "),
            f"If an input is wrong, correct it and run again. If the value is right: {approve}",
            "" if row["value"] is None else cell_text(trimmed(row["value"], row["places"])),
            row["proposal"],
            cell_text(row["warnings"]),
        )


def _findings(home: Home, market: Market, found: pl.DataFrame) -> Iterator[Waiting]:
    for status in summarise_findings(found.filter(pl.col("finding").is_in(list(_STATE_OF_FINDING)))):
        advice = "Load the missing input, or set the value with `hubmark determine`."
        if status.state == findings.DRIFT:
            restate = command_words("restate", market.name, first=status.first, last=status.last, reason="TEXT")
            advice = f"Accept the drift with `hubmark immaterial`, or revise: {command_line(home.path, restate)}"
        dates = str(Span(status.first, status.last))
        yield Waiting(
            _STATE_OF_FINDING[status.state], status.subject, dates, status.number, status.detail or "", advice
        )
