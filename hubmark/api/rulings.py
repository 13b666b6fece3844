"""These methods record the administrator's rulings.

Each ruling is stored as a file of one row, and can be retracted like any other load.
"""

import re
from collections.abc import Mapping
from decimal import Decimal

import polars as pl

from assets.core.days import ALL_DAYS
from assets.core.figures import counted, trimmed
from assets.core.inputs import CERTIFICATES
from assets.core.messages import warnings
from assets.core.refusals import Refusal
from assets.core.text import plain_row
from assets.engine.journals import INDICES
from assets.engine.market import Market
from assets.ledger.snapshot import named_trades
from assets.ledger.values import immaterial
from assets.ledger.values.acceptances import drift_digest
from assets.workspace import loading
from assets.workspace.home import Home
from hubmark.api.arguments import Day, day_of, parse_optional_day, parse_reason, parse_span
from hubmark.api.base import Commands, raises_refusals
from hubmark.api.report import Report

_ARGUMENTS = {
    "trade_id": "TRADE_ID",
    "from": "--from",
    "reason": "--reason",
    "index": "INDEX",
    "value": "VALUE",
    "period": "--period",
    "participant": "PARTICIPANT",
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
_WITHDRAWAL = {"load_id": pl.Int64, "index": pl.String, "from": pl.Date, "to": pl.Date}
_ACCEPTED = {
    "load_id": pl.Int64,
    "index": pl.String,
    **dict.fromkeys(("date", "period_start"), pl.Date),
    **dict.fromkeys(("published", "value"), pl.Decimal),
    "detail": pl.String,
}
_VWAP = {"load_id": pl.Int64, "participant": pl.String, "delivery_day": pl.Date, "vwap": pl.Decimal}


class Rulings(Commands):
    @raises_refusals
    def exclude(self, market: str, trade_id: str | int, first: Day, *, reason: str) -> Report:
        """Leave a trade out of the indices from the date `first`. Return the trade, with the ruling's `load_id`."""
        return self._rule_on_trade("exclude", market, str(trade_id), first, reason)

    @raises_refusals
    def reinstate(self, market: str, trade_id: str | int, first: Day, *, reason: str) -> Report:
        """Count an excluded trade again from the date `first`. Return the trade, with the ruling's `load_id`."""
        return self._rule_on_trade("reinstate", market, str(trade_id), first, reason)

    @raises_refusals
    def determine(
        self,
        index: str,
        date: Day,
        value: Decimal | str | float,
        *,
        reason: str,
        period: Day | None = None,
        override: bool = False,
    ) -> Report:
        """Set an index's value on a date where it has nothing to average or is withheld.

        With `override`, also replace a value that the rules give. If the date has two values, choose one by giving a
        delivery day as `period`.
        """
        home, index, day = self._open(), index.upper(), day_of(date, "date")
        action, figure = "override" if override else "determine", _price_text(value)
        ruling = {"action": action, "from": str(day), "index": index, "value": figure, "reason": parse_reason(reason)}
        ruling |= {"period": str(parse_optional_day(period, "period"))} if period else {}
        meaning = f"{index} of {day} is determined as {figure}" + (", whatever the rules give" if override else "")
        load_id, said = _store_ruling(home, home.market_of(index), ruling, meaning, {"from": "DATE"})
        if not override:
            said.append("Without --override, it applies only if the value has nothing to average or is withheld.")
        row = {"load_id": load_id, "index": index, "date": day, "value": Decimal(figure)}
        return Report._from_rows(_DETERMINATION, [row], said)

    @raises_refusals
    def withdraw(self, index: str, first: Day, last: Day, *, reason: str) -> Report:
        """Rule that an index has no value on some dates. `restate` then withdraws those that are published."""
        home, index, span = self._open(), index.upper(), parse_span(day_of(first, "first"), day_of(last, "last"))
        market = home.market_of(index)
        ruling = {"action": "withdraw", "from": str(span.first), "to": str(span.last), "index": index}
        meaning = f"{index} has no value for {span}"
        load_id, said = _store_ruling(home, market, ruling | {"reason": parse_reason(reason)}, meaning, {"to": "--to"})
        published = home.snapshot(market).latest[INDICES].filter(index=index, status="final")
        if number := len(published.filter(pl.col("date").is_between(span.first, span.last))):
            command = f"hubmark restate {market.name} --from {span.first} --to {span.last} --reason TEXT"
            said.append(f"To withdraw the {counted(number, 'published value')} of those dates, use `{command}`.")
        return Report._from_rows(
            _WITHDRAWAL, [{"load_id": load_id, "index": index, "from": span.first, "to": span.last}], said
        )

    @raises_refusals
    def immaterial(self, market: str, first: Day, last: Day, *, reason: str) -> Report:
        """Accept the current drift on these dates, until its figures change again. Return the accepted values."""
        home, span, why = self._open(), parse_span(day_of(first, "first"), day_of(last, "last")), parse_reason(reason)
        chosen = home.market(market)
        moves = immaterial.drift(home.snapshot(chosen), chosen, span)
        if moves["accepted"].all():
            found = "All the drift is already accepted" if len(moves) else "No published value has drifted"
            return Report._from_rows(_ACCEPTED, [], [f"{found} in {chosen.name}, {span}. Nothing was recorded."])
        ruling = {"action": "immaterial", "from": str(span.first), "to": str(span.last), "reason": why}
        meaning = f"the drift in {counted(len(moves), 'value')}, {span}, is immaterial until its figures change"
        load_id, said = _store_ruling(home, chosen, ruling | {"drift_digest": drift_digest(moves)}, meaning, {})
        rows = (
            move
            | {name: trimmed(move[name], move["places"]) for name in ("published", "value") if move[name] is not None}
            | {"load_id": load_id}
            for move in moves.iter_rows(named=True)
        )
        return Report._from_rows(_ACCEPTED, rows, said)

    @raises_refusals
    def set_vwap(self, participant: str, delivery_day: Day, value: Decimal | str | float, *, reason: str) -> Report:
        """Supply the VWAP of a party that force majeure affects, and that has no trade left to average."""
        home, day, figure = self._open(), day_of(delivery_day, "delivery_day"), _price_text(value)
        market = next(market for market in home.markets() if "set_vwap" in market.actions)
        certificates = home.snapshot(market).read(CERTIFICATES.table, ALL_DAYS).filter(delivery_day=day)
        first = min(certificates["received_at"].dt.date(), default=day)
        ruling = {"action": "set_vwap", "from": str(first), "period": str(day), "participant": participant}
        ruling |= {"value": figure, "reason": parse_reason(reason)}
        meaning = f"the VWAP of {participant} for {day} is {figure}, if it has no trade left to average"
        load_id, said = _store_ruling(home, market, ruling, meaning, {"period": "DELIVERY_DAY"})
        row = {"load_id": load_id, "participant": participant.strip(), "delivery_day": day, "vwap": Decimal(figure)}
        return Report._from_rows(_VWAP, [row], said)

    def _rule_on_trade(self, action: str, market: str, trade_id: str, first: Day, reason: str) -> Report:
        home, day = self._open(), day_of(first, "first")
        chosen = home.market(market)
        ruling = {"action": action, "from": str(day), "trade_id": trade_id, "reason": parse_reason(reason)}
        load_id, said = _store_ruling(home, chosen, ruling, f"trade {trade_id} is {action}d from {day}", {})
        with home.ledger(chosen.name).reading() as connection:
            trades = named_trades(connection, pl.DataFrame({"trade_id": [trade_id.strip()]}))
        return Report._from_rows(_TRADE, (plain_row(trade) | {"load_id": load_id} for trade in trades.to_dicts()), said)


def _price_text(value: Decimal | str | float) -> str:
    """Return a price as plain decimal text. Refuse anything that is not a number."""
    figure = value if isinstance(value, str) else f"{Decimal(str(value)):f}"
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)", figure, re.ASCII):
        raise Refusal(f"VALUE: found {figure!r}, expected a number such as 5.25")
    return figure


def _store_ruling(
    home: Home, market: Market, ruling: Mapping[str, str], meaning: str, arguments: Mapping[str, str]
) -> tuple[int, list[str]]:
    """Store a ruling, and return its load id and the messages for the user.

    `meaning` says in words what the ruling does. `arguments` maps the ruling's columns to the command's arguments, so
    that a refusal names what the user typed.
    """
    receipt = loading.record_ruling(home, market, ruling, {**_ARGUMENTS, **arguments})
    if not receipt.new:
        again = f"An identical ruling is already recorded, so this changes nothing (load_id {receipt.load_id})."
        return receipt.load_id, warnings([f"{again} To make the same ruling again, give a different reason."])
    said = f"Recorded the ruling (load_id {receipt.load_id}): {meaning}."
    stay = f"Published values do not change until you restate them. `hubmark impact {market.name}` shows which would."
    return receipt.load_id, [f"{said} {stay}", *warnings(receipt.warnings)]
