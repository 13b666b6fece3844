"""`review` and `approve`."""

import polars as pl

from assets.core.figures import counted, trimmed
from assets.core.market import Row
from assets.core.refusals import Refusal
from assets.ledger import holds, provenance
from assets.ledger.publishing import Approval
from assets.operation.run import Outdated
from hubmark.api.arguments import FilePath, reason_of
from hubmark.api.base import refusing
from hubmark.api.publishing import Publishing
from hubmark.api.report import Report
from hubmark.output import PAGE_SUFFIX, REVIEW_SUFFIXES, emit, output_path

_HELD = {
    **dict.fromkeys(("proposal", "index"), pl.String),
    **dict.fromkeys(("date", "period_start"), pl.Date),
    **dict.fromkeys(("value", "previous"), pl.Decimal),
    **dict.fromkeys(("reason", "market"), pl.String),
}


class Reviewing(Publishing):
    @refusing
    def review(self, market: str | None = None, *, output: FilePath | None = None) -> Report:
        """The values that are held for approval, and why. It is not `ok` while there are any.

        An `output` that ends in .html is a page with charts and commands. Any other gets the rows.
        """
        path = None if output is None else output_path(output, REVIEW_SUFFIXES)
        home, rows, said = self._open(), [], []
        by_market = [(chosen, holds.held(home.ledger(chosen.name))) for chosen in home.markets_with_data(market)]
        for chosen, held in by_market:
            rows += [_shown(row) | {"market": chosen.name} for row in held.iter_rows(named=True)]
            said += [
                f"To publish {counted(len(values), 'value')}: hubmark approve {chosen.name} {proposal} --reason TEXT"
                for (proposal,), values in held.group_by("proposal", maintain_order=True)
            ]
        said = said or [f"Nothing is held in {home.path}."]
        if path and path.suffix.lower() == PAGE_SUFFIX:
            from hubmark.review_page.page import write_page

            write_page(home, by_market, path)
            said.append(f"The page is {path.resolve().as_uri()}")
        elif path:
            emit(list(_HELD), rows, "csv", path)
        return Report._of(_HELD, rows, said, ok=not rows)

    @refusing
    def approve(self, market: str, proposal: str, *, reason: str) -> Report:
        """Publish exactly the values of a proposal. It is refused if their figures have changed since."""
        home, approval = self._open(), Approval(str(proposal).strip().lower(), reason_of(reason))
        chosen = home.market(market)
        home.require_data(chosen)
        ledger = home.ledger(chosen.name)
        with ledger.exclusively():
            snapshot = home.snapshot(chosen)
            rows = holds.proposed(snapshot, approval.proposal)
            if home.settings.review.second_person:
                for user, deed in holds.makers(snapshot, chosen, rows).items():
                    if user.casefold() == provenance.user().casefold():
                        raise Refusal(f"{user} {deed}, so a second person must approve proposal {approval.proposal}.")
            request = holds.request_for(rows, approval)
            try:
                home.run_of(chosen, request).require_unchanged()
            except Outdated:
                if request.action == "restate":  # No run would propose it again.
                    holds.drop(ledger, approval.proposal)
                raise
            return self._publish(home, lambda: [chosen], request, dry_run=False)


def _shown(row: Row) -> dict[str, object]:
    figures = {name: trimmed(row[name], row["places"]) for name in ("value", "previous") if row[name] is not None}
    return {**row, **figures, "reason": row["reason"].replace("\n", " ")}
