"""This module has the page Review, on which a person decides on warnings and held values."""

from starlette.responses import Response

from assets.checks.check import CLEARED
from assets.publishing import proposals
from hubmark.api.all_commands import AllCommands
from hubmark.desk.downloads import download
from hubmark.desk.results import Result
from hubmark.desk.visit import Visit
from hubmark.review_page.proposals import ProposalCard, proposal_cards
from hubmark.review_page.warnings import WarningCard, warning_cards


def page(visit: Visit) -> Response:
    home, markets = visit.home, visit.home.markets_with_data(visit.optional("market"))
    seen = {market.name: visit.position(market) for market in markets}

    def cards(workspace: AllCommands) -> tuple[list[WarningCard], list[ProposalCard]]:
        workspace._progress("Calculating the values without the doubtful trades", 0, 0)
        held = [(market, proposals.held(home.ledger(market.name))) for market in markets]
        return (
            [card for market, rows in held for card in warning_cards(home, market, rows)],
            [card for market, rows in held if len(rows) for card in proposal_cards(home, market, rows)],
        )

    warnings, waiting = visit.calculate("Preparing the review", tuple(seen.items()), cards)
    paging = visit.paging(len(warnings))
    return visit.render(
        "held", warnings=warnings[paging.start : paging.stop], paging=paging, proposals=waiting, seen=seen
    )


def download_held_values(visit: Visit) -> Response:
    market = visit.market.name
    return download(f"{market}-held", ".xlsx", lambda path: visit.workspace.review(market, output=path))


def clear(visit: Visit) -> Response:
    market, warning, reason = visit.market.name, visit.text("warning"), visit.text("reason")

    def clear_and_publish(workspace: AllCommands, result: Result) -> None:
        [row] = result.add(workspace.clear(market, warning, reason=reason)).to_dicts()
        if row["state"] != CLEARED:
            result.done.append("Your clearance is recorded. It takes effect when a second person clears it too.")
            return
        result.done.append(f"The warning is cleared: {row['text']}")
        result.add(workspace.run(market))

    return visit.change(f"Clear warning {warning}", clear_and_publish)


def approve(visit: Visit) -> Response:
    market, proposal, reason = visit.market.name, visit.text("proposal"), visit.text("reason")
    return visit.change(
        f"Approve proposal {proposal}",
        lambda workspace, result: result.add(workspace.approve(market, proposal, reason=reason)),
    )
