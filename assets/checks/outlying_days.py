"""Warns of a day whose trades as a whole are far from those of the days before, as when a file has another unit."""

from assets.checks.check import Check
from assets.checks.input_set import InputSet
from assets.checks.on_inputs import InputCheck
from assets.checks.trade_prices import OUTLYING_DAYS, as_price, compare_trades
from assets.core.inputs import TRADES
from assets.engine.market import Row


def _describe(trade: Row) -> tuple[str, str]:
    where = f" at {trade['location']}" if trade["location"] else ""
    text = (
        f"The trades of {trade['day']} in {trade['product']}{where} have a median {trade['figure']} of "
        f"{as_price(trade['median'])}, against {as_price(trade['usual'])} on the days before. Is the unit right?"
    )
    return trade["trade_id"], text


CHECK = Check(
    OUTLYING_DAYS,
    "No day's trades as a whole are far from those of the days before, as in another unit.",
    InputCheck(
        OUTLYING_DAYS,
        TRADES,
        find=lambda exam, _: exam.once(compare_trades).days,
        together=("contract",),
        describe=_describe,
        may_count=InputSet.eligible,
        judges_whole_days=True,
    ).look,
)
