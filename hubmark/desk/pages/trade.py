"""This module has the page of one trade, and the rulings on a trade."""

from starlette.responses import Response

from assets.core.figures import some_of
from assets.core.inputs import TRADES
from assets.core.refusals import Refusal
from assets.ledger.audit import trade_history
from hubmark.api.all_commands import AllCommands
from hubmark.desk.results import Result
from hubmark.desk.visit import Visit
from hubmark.evidence.explain_page import plain_rows

_TRADES_NAMED = 3


def page(visit: Visit) -> Response:
    market, trade_id = visit.market, visit.text("trade")
    seen, snapshot = visit.position(market), visit.home.snapshot(market)
    if not (versions := plain_rows(trade_history.versions(snapshot, trade_id))):
        raise Refusal(f"No trade {trade_id!r} is loaded into {market.name}.")
    # A link from a value names the last load that the value saw, which decides the version that the value used.
    as_of = visit.optional_number("as_of") or 0
    return visit.render(
        "trade",
        market=market,
        seen=seen,
        versions=versions,
        columns=[column.name for column in TRADES.columns],
        used=max((row["version"] for row in versions if row["load_id"] <= as_of), default=None),
        rulings=trade_history.rulings_on(snapshot, trade_id).to_dicts(),
    )


def exclude(visit: Visit) -> Response:
    return _rule(visit, "exclude")


def reinstate(visit: Visit) -> Response:
    return _rule(visit, "reinstate")


def _rule(visit: Visit, action: str) -> Response:
    market, trade_ids, first, reason = visit.market.name, visit.texts("trade"), visit.text("date"), visit.text("reason")
    if not trade_ids:
        raise Refusal("No trade is ticked, so nothing was done. Go back, and tick at least one.")

    def rule_and_publish(workspace: AllCommands, result: Result) -> None:
        rule = workspace.exclude if action == "exclude" else workspace.reinstate
        for trade_id in trade_ids:
            entry = result.add(rule(market, trade_id, first, reason=reason))["load_id"][0]
            result.done.append(f"The ruling to {action} trade {trade_id} from {first} is entry {entry} of the log.")
        result.add(workspace.run(market))

    named = some_of(trade_ids[:_TRADES_NAMED], len(trade_ids))
    return visit.change(f"{action.capitalize()} trade {named}", rule_and_publish)
