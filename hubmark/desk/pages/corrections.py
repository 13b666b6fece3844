"""This module has the page Corrections, which shows the published values that today's inputs would change."""

from dataclasses import dataclass

from starlette.responses import Response

from assets.core.figures import counted
from assets.engine.market import Market, Row
from assets.ledger.values.drift_now import drift_now
from assets.publishing import proposals
from assets.workspace.home import Home
from hubmark.api.all_commands import AllCommands
from hubmark.api.auditing import impact_report
from hubmark.desk.results import Result
from hubmark.desk.visit import Visit


@dataclass(frozen=True)
class DriftCard:
    """A card holds one market's drift."""

    market: Market
    drifting: list[Row]
    accepted: list[Row]
    warnings: list[str]
    """These name the published values that cannot be calculated again."""
    restatements_held: int


def page(visit: Visit) -> Response:
    home, markets = visit.home, visit.home.markets_with_data(visit.optional("market"))
    seen = {market.name: visit.position(market) for market in markets}

    def cards(workspace: AllCommands) -> list[DriftCard]:
        begin = workspace._stage_reporter()
        found = []
        for market in markets:
            begin(f"Calculating the published values of {market.name} again", len(markets))
            found.append(_card(home, market))
        return [card for card in found if card.drifting or card.accepted or card.warnings]

    return visit.render(
        "corrections", cards=visit.calculate("Looking for drift", tuple(seen.items()), cards), seen=seen
    )


def restate(visit: Visit) -> Response:
    market, first, last, reason = visit.market.name, visit.text("first"), visit.text("last"), visit.text("reason")
    return visit.change(
        f"Restate {market}", lambda workspace, result: result.add(workspace.restate(market, first, last, reason=reason))
    )


def accept(visit: Visit) -> Response:
    market, first, last, reason = visit.market.name, visit.text("first"), visit.text("last"), visit.text("reason")

    def call_immaterial(workspace: AllCommands, result: Result) -> None:
        report = result.add(workspace.immaterial(market, first, last, reason=reason))
        if report.is_empty():
            result.done += report.messages
        else:
            result.done.append(f"The drift in {counted(len(report), 'value')} is accepted. The published prices stay.")

    return visit.change(f"Accept the drift in {market}", call_immaterial)


def _card(home: Home, market: Market) -> DriftCard:
    comparisons = drift_now(home.snapshot(market), market)
    report, accepted = impact_report(comparisons), {ref for one in comparisons for ref in one.immaterial}
    rows = sorted(report._printable_rows(), key=lambda row: row["date"])
    return DriftCard(
        market,
        [row for row in rows if row["ref"] not in accepted],
        [row for row in rows if row["ref"] in accepted],
        report.warnings,
        proposals.held(home.ledger(market.name)).filter(proposals.RESTATES)["proposal"].n_unique(),
    )
