"""The administrator's rulings. Each is stored as a file of one row, and can be retracted like any load."""

import re
from collections.abc import Mapping
from decimal import Decimal

import polars as pl

from assets import loading
from assets.core.market import Market
from assets.core.refusals import Refusal
from assets.core.text import plain_row
from assets.home import Home
from assets.ledger.load_checks import named_trades
from hubmark.api.arguments import Day, any_day, day_of, reason_of
from hubmark.api.base import Commands, refusing
from hubmark.api.report import Report, warnings

_ARGUMENTS = {
    "trade_id": "TRADE_ID",
    "from": "--from",
    "reason": "--reason",
    "index": "INDEX",
    "value": "VALUE",
    "period": "--period",
}
_TRADE = {
    "load_id": pl.Int64,
    "trade_id": pl.String,
    "traded_at": pl.Datetime("us"),
    **dict.fromkeys(("product", "location"), pl.String),
    **dict.fromkeys(("delivery_start", "delivery_end"), pl.Date),
    **dict.fromkeys(("quantity", "price"), pl.Decimal),
    **dict.fromkeys(("buyer", "seller", "status"), pl.String),
}
_DETERMINATION = {"load_id": pl.Int64, "index": pl.String, "date": pl.Date, "value": pl.Decimal}


class Rulings(Commands):
    @refusing
    def exclude(self, market: str, trade_id: str | int, first: Day, *, reason: str) -> Report:
        """Leave a trade out of the indices from a date. Gives the trade, with the ruling's `load_id`."""
        return self._rule_on_trade("exclude", market, str(trade_id), first, reason)

    @refusing
    def reinstate(self, market: str, trade_id: str | int, first: Day, *, reason: str) -> Report:
        """Let an excluded trade count again. Gives the trade, with the ruling's `load_id`."""
        return self._rule_on_trade("reinstate", market, str(trade_id), first, reason)

    @refusing
    def determine(
        self, index: str, date: Day, value: Decimal | str | float, *, reason: str, period: Day | None = None
    ) -> Report:
        """Supply a value that has nothing to average, or is withheld. `period` picks one where a date has two."""
        home, index, day = self._open(), index.upper(), day_of(date, "date")
        figure = value if isinstance(value, str) else f"{Decimal(str(value)):f}"
        if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)", figure, re.ASCII):
            raise Refusal(f"VALUE: found {figure!r}, expected a number such as 5.25")
        ruling = {"action": "determine", "from": str(day), "index": index, "value": figure, "reason": reason_of(reason)}
        ruling |= {"period": str(any_day(period, "period"))} if period else {}
        meaning = f"{index} of {day} is determined as {figure}"
        load_id, said = _record(home, home.market_of(index), ruling, meaning, {"from": "DATE"})
        said.append("It applies only if the value has nothing to average or is withheld.")
        row = {"load_id": load_id, "index": index, "date": day, "value": Decimal(figure)}
        return Report._of(_DETERMINATION, [row], said)

    def _rule_on_trade(self, action: str, market: str, trade_id: str, first: Day, reason: str) -> Report:
        home, day = self._open(), day_of(first, "first")
        chosen = home.market(market)
        ruling = {"action": action, "from": str(day), "trade_id": trade_id, "reason": reason_of(reason)}
        load_id, said = _record(home, chosen, ruling, f"trade {trade_id} is {action}d from {day}", {})
        with home.ledger(chosen.name).reading() as connection:
            trades = named_trades(connection, pl.DataFrame({"trade_id": [trade_id.strip()]}))
        return Report._of(_TRADE, (plain_row(trade) | {"load_id": load_id} for trade in trades.to_dicts()), said)


def _record(
    home: Home, market: Market, ruling: Mapping[str, str], meaning: str, arguments: Mapping[str, str]
) -> tuple[int, list[str]]:
    """The ruling's load, and what to say."""
    receipt = loading.record_ruling(home, market, ruling, {**_ARGUMENTS, **arguments})
    if not receipt.new:
        again = f"That very ruling is already recorded, so load {receipt.load_id} changes nothing."
        return receipt.load_id, warnings([f"{again} To rule so again, give another reason."])
    said = f"Recorded as load {receipt.load_id}: {meaning}."
    stay = f"Published values stay as they are: see `hubmark impact {market.name}`."
    return receipt.load_id, [f"{said} {stay}", *warnings(receipt.warnings)]
