"""These methods deal with held values and their warnings: `review`, `warnings`, `clear` and `approve`."""

from collections.abc import Iterable, Iterator
from typing import Any

import polars as pl

from assets.checks.check import CLEARED, OPEN
from assets.core.figures import counted, trimmed
from assets.core.refusals import Refusal
from assets.engine.market import Row
from assets.publishing import clearing, proposals, stored_warnings
from hubmark.api.arguments import FilePath, as_string_list, parse_reason
from hubmark.api.base import raises_refusals
from hubmark.api.publishing import Publishing
from hubmark.api.report import Report
from hubmark.output import PAGE_SUFFIX, REVIEW_SUFFIXES, output_path, write_rows

_HELD = {
    **dict.fromkeys(("proposal", "index"), pl.String),
    **dict.fromkeys(("date", "period_start"), pl.Date),
    **dict.fromkeys(("value", "previous"), pl.Decimal),
    **dict.fromkeys(("reason", "market"), pl.String),
}
_WARNING = {
    **dict.fromkeys(("warning", "market", "check", "subject"), pl.String),
    "date": pl.Date,
    "state": pl.String,
    "held": pl.Int64,
    "text": pl.String,
}


class Reviewing(Publishing):
    @raises_refusals
    def review(self, market: str | None = None, *, output: FilePath | None = None) -> Report:
        """List the values that are held for approval, and why. The report is not `ok` while there are any.

        If `output` ends in .html, write a page with charts and commands to it. Write the rows to any other `output`.
        """
        path = None if output is None else output_path(output, REVIEW_SUFFIXES)
        home, rows, said = self._open(), [], []
        by_market = [(chosen, proposals.held(home.ledger(chosen.name))) for chosen in home.markets_with_data(market)]
        for chosen, held in by_market:
            rows += [_shown(row) | {"market": chosen.name} for row in held.iter_rows(named=True)]
            said += [
                f"To publish {counted(len(values), 'value')}: hubmark approve {chosen.name} {proposal} --reason TEXT"
                for (proposal,), values in held.group_by("proposal", maintain_order=True)
            ]
        wrong = "If an input is wrong, load it again with the right figures or use `hubmark exclude`, and then run."
        said = [wrong, *said] if said else [f"Nothing is held in {home.path}."]
        if path and path.suffix.lower() == PAGE_SUFFIX:
            from hubmark.review_page.page import write_page

            write_page(home, by_market, path)
            said.append(f"The page is {path.resolve().as_uri()}")
        elif path:
            write_rows(list(_HELD), rows, "csv", path)
        return Report._from_rows(_HELD, rows, said, ok=not rows)

    @raises_refusals
    def warnings(self, market: str | None = None, *, all: bool = False) -> Report:
        """List the open warnings, oldest date first. The report is not `ok` while there are any.

        With `all`, it also lists the warnings that are dormant, were cleared or have ended.
        """
        home, rows = self._open(), list[dict[str, Any]]()
        for chosen in home.markets_with_data(market):
            found = stored_warnings.current(home.snapshot(chosen), chosen, home.settings.warnings, every=all)
            rows += found.with_columns(market=pl.lit(chosen.name)).select(list(_WARNING)).to_dicts()
        rows.sort(key=lambda row: row["date"])
        said = [f"No warning is open in {home.path}."]
        if first := next((row for row in rows if row["state"] == OPEN), None):
            command = f"hubmark clear {first['market']} {first['warning']} --reason TEXT"
            said = [f"If an input is wrong, correct it and run again. If it is right, clear its warning: `{command}`."]
        return Report._from_rows(_WARNING, rows, said, ok=first is None)

    @raises_refusals
    def clear(self, market: str, *warnings: str | Iterable[str], reason: str) -> Report:
        """Record that a person has checked some warnings, and that the data is right.

        The next run publishes the values that only these warnings held. The report lists the warnings, with the
        `load_id` by which the clearance can be retracted.
        """
        home, ids = self._open(), [name.strip().lower() for some in warnings for name in as_string_list(some)]
        if not ids:
            raise Refusal("WARNING: expected at least one id, as `hubmark warnings` lists them.")
        chosen = home.market(market)
        home.require_data(chosen)
        done = clearing.clear(home.ledger(chosen.name), chosen, home.policy, ids, parse_reason(reason))
        state = pl.when("needs_second_person").then("state").otherwise(pl.lit(CLEARED))
        rows = done.warnings.with_columns(market=pl.lit(chosen.name), state=state, load_id=done.load_id)
        return Report._from_rows(
            _WARNING | {"load_id": pl.Int64}, rows.to_dicts(), _clearance_messages(done, chosen.name)
        )

    @raises_refusals
    def approve(self, market: str, proposal: str, *, reason: str) -> Report:
        """Publish exactly the values of a proposal, and clear the warnings that hold them.

        It is refused if their figures have changed since they were held.
        """
        home, proposal, why = self._open(), str(proposal).strip().lower(), parse_reason(reason)
        chosen = home.market(market)
        home.require_data(chosen)
        ledger = home.ledger(chosen.name)
        with ledger.exclusively():
            request = proposals.request_for(proposals.ready_for_approval(ledger, proposal), why)
            try:
                # The preview raises any refusal here, so that it does not become a failed run in Dagster.
                home.plan_run(chosen, request).preview()
            except proposals.Outdated:
                if request.action == "restate":  # No later run replaces an outdated restatement, so drop it.
                    proposals.drop(ledger, proposal)
                raise
            return self._publish(home, lambda: [chosen], request, dry_run=False)


def _clearance_messages(done: clearing.Cleared, market: str) -> Iterator[str]:
    """Yield the messages that say what a clearance did, and what to do next."""
    for name in done.warnings.filter(state=CLEARED)["warning"]:
        yield f"Warning {name} is cleared already."
    for name in done.warnings.filter("needs_second_person")["warning"]:
        yield f"Your clearance of warning {name} is recorded. It takes effect when a second person clears it too."
    if number := len(done.warnings.filter(pl.col("state") != CLEARED, ~pl.col("needs_second_person"))):
        yield f"Cleared {counted(number, 'warning')}. Use `hubmark run {market}` to publish values no longer held."
    if done.load_id:
        yield f"To take this back, use `hubmark retract {market} {done.load_id} --reason TEXT`."


def _shown(row: Row) -> dict[str, object]:
    """Format a held value for the report, with figures at their published places and the reasons on one line."""
    figures = {name: trimmed(row[name], row["places"]) for name in ("value", "previous") if row[name] is not None}
    return {**row, **figures, "reason": row["reason"].replace("\n", " ")}
