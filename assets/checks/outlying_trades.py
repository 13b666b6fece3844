"""Warns of a trade whose price is far from those of the trades made around it."""

from assets.checks.check import Check
from assets.checks.input_set import InputSet
from assets.checks.on_inputs import InputCheck
from assets.checks.trade_prices import OUTLYING_TRADES, as_price, compare_trades
from assets.core.commands import Command, command_words
from assets.core.figures import counted, some_of, trimmed
from assets.core.inputs import TRADES
from assets.engine.market import Row

_OTHERS_NAMED = 3


def _describe(trade: Row) -> tuple[str, str]:
    text = (
        f"Trade {trade['trade_id']} of {trade['day']} in {trade['product']} is at {trimmed(trade['price'], 2):f}, "
        f"far from the prevailing {as_price(trade['usual'])}."
    )
    if others := trade["number"] - 1:
        named = [name for name in trade["named"] if name != trade["trade_id"]][:_OTHERS_NAMED]
        text += f" That day has {counted(others, 'more such trade')} for the same delivery: {some_of(named, others)}."
    return trade["trade_id"], text


def _remedy(market: str, warning: Row) -> tuple[str, Command]:
    options = {"first": warning["date"], "reason": "far from the prevailing price"}
    return "To leave it out", command_words("exclude", market, warning["subject"], **options)


CHECK = Check(
    OUTLYING_TRADES,
    "No trade is far from the prevailing price.",
    InputCheck(
        OUTLYING_TRADES,
        TRADES,
        find=lambda exam, _: exam.once(compare_trades).trades,
        together=("product", "location", "delivery_start", "delivery_end"),
        describe=_describe,
        may_count=InputSet.eligible,
    ).look,
    remedy=_remedy,
)
