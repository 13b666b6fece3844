"""Properties of the rolling indices on random markets, worked out in memory."""

import calendar
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from assets.core.coverage import Coverage, Feed
from assets.core.days import DAY, Span
from assets.core.exact import round_half_away
from assets.core.inputs import RULINGS, TRADES
from assets.engine.calculation import Calculation, LedgerState
from assets.engine.journals import INDICES
from assets.workspace.catalogue import build_market
from assets.workspace.settings import Settings

MARKET = build_market("ems", Settings())
DAYS = Span(date(2016, 12, 1), date(2017, 3, 15))
few = settings(max_examples=25)
days = st.dates(DAYS.first, DAYS.last)


@st.composite
def a_trade(draw, trade_id):
    traded_on = draw(days)
    start = traded_on + DAY * draw(st.integers(-2, 20))
    end = start + DAY * draw(st.sampled_from([0, 0, 6, 30]))
    return {
        "trade_id": trade_id,
        "traded_at": datetime.combine(traded_on, draw(st.sampled_from([time(9), time(17, 30), time(17, 30, 1)]))),
        "product": draw(st.sampled_from(["NGP-TRS (D)", "NGP-FR (W)"])),
        "delivery_start": start,
        "delivery_end": end,
        "quantity": draw(st.decimals(Decimal("0.000002"), 5000, places=6)),
        "price": draw(st.decimals(-20, 50, places=4)),
        "venue": draw(st.sampled_from(["screen", "screen", "off_exchange"])),
        "anonymous": draw(st.booleans()),
        "status": draw(st.sampled_from(["ok", "ok", "ok", "void"])),
        "first_day": min(traded_on, start),
        "last_day": max(traded_on, end),
    }


@st.composite
def markets(draw):
    trades = [draw(a_trade(f"T{number}")) for number in range(draw(st.integers(1, 7)))]
    on_trade = st.fixed_dictionaries(
        {
            "action": st.sampled_from(["exclude", "reinstate"]),
            "from": days,
            "trade_id": st.sampled_from([t["trade_id"] for t in trades]),
        }
    )
    notice = days.map(lambda day: {"action": "include_off_exchange", "from": day, "to": day + DAY * 4})
    return Inputs(trades, draw(st.lists(on_trade | notice, max_size=5)))


@dataclass
class Inputs:
    trades: list
    rulings: list
    piece_days: int = 1000

    def read(self, table, span):
        kind, rows = (TRADES, self.trades) if table.name == TRADES.asset else (RULINGS, self.rulings)
        numbered = [row | {"load_id": 1, "line": line, "reason": "a test"} for line, row in enumerate(rows)]
        return pl.DataFrame(numbered, kind.table.schema).filter(table.affects_days(span)).select(table.names)

    def pieces(self, span):
        return [Span(first, first + DAY * (self.piece_days - 1)) & span for first in list(span)[:: self.piece_days]]


def values(inputs, span=DAYS, published=None):
    coverage = Coverage({Feed("trades", "gas"): (DAYS,)}, frozenset({"trades"}))
    record = {journal: journal.table.empty() for journal in MARKET.journals}
    record[INDICES] = record[INDICES] if published is None else published
    calculation = Calculation.plan(MARKET, LedgerState(coverage, record, DAYS.first - DAY * 2), span)
    return calculation.values(INDICES, calculation.in_memory(inputs))


def counts(trade, rulings, day):
    """RULES' three conditions, trade by trade."""
    own = sorted(
        (r for r in rulings if r.get("trade_id") == trade["trade_id"] and r["from"] <= day), key=lambda r: r["from"]
    )
    noticed = any(r["from"] <= day <= r["to"] for r in rulings if "to" in r)
    return (
        trade["traded_at"] <= datetime.combine(day, time(17, 30))
        and trade["status"] == "ok"
        and not (own and own[-1]["action"] == "exclude")
        and (trade["venue"] == "screen" or noticed or (trade["anonymous"] and day.year >= 2017))
    )


@few
@given(markets())
def test_frmi_equals_a_plain_calculation_in_fractions(inputs):
    expected, last = {}, None
    for day in DAYS:
        window = Span(day - timedelta(calendar.monthrange(day.year, day.month)[1] - 1), day)
        weighed = [
            (Fraction(trade["price"]), Fraction(trade["quantity"]) * inside)
            for trade in inputs.trades
            if counts(trade, inputs.rulings, day)
            and (inside := len(window & Span(trade["delivery_start"], trade["delivery_end"])))
        ]
        if weighed:
            last = round_half_away(sum(p * w for p, w in weighed) / sum(w for _, w in weighed), 4)
        if last is not None:
            expected[day] = (last, len(weighed))
    found = values(inputs).filter(index="FRMI").select("date", "value", "trades")
    assert {day: (value, trades) for day, value, trades in found.rows()} == expected


@few
@given(markets())
def test_a_value_lies_between_its_lowest_and_highest_price(inputs):
    prices = {trade["price"] for trade in inputs.trades}
    for low, value, high in values(inputs).filter(basis="trades").select("low", "value", "high").rows():
        assert low <= value <= high
        assert {low, high} <= prices


@few
@given(markets(), st.randoms(use_true_random=False))
@pytest.mark.slow
def test_row_order_changes_nothing(inputs, chance):
    assert values(Inputs(chance.sample(inputs.trades, len(inputs.trades)), inputs.rulings)).equals(values(inputs))


@few
@given(markets(), st.data())
@pytest.mark.slow
def test_splitting_a_trade_in_two_changes_only_the_count(inputs, data):
    whole, *others = inputs.trades
    part = data.draw(st.decimals(Decimal("0.000001"), whole["quantity"] - Decimal("0.000001"), places=6))
    halves = [whole | {"quantity": part}, whole | {"trade_id": "half", "quantity": whole["quantity"] - part}]
    twins = [r | {"trade_id": "half"} for r in inputs.rulings if r.get("trade_id") == whole["trade_id"]]
    assert values(Inputs(halves + others, inputs.rulings + twins)).drop("trades").equals(values(inputs).drop("trades"))


@few
@given(markets(), st.sets(days, max_size=3), st.integers(20, 200), st.randoms(use_true_random=False))
@pytest.mark.slow
def test_neither_the_cut_of_a_backfill_nor_the_order_of_its_pieces_changes_a_value(inputs, cuts, piece_days, chance):
    firsts = sorted({DAYS.first, *cuts})
    pieces = [
        Span(first, following - DAY) for first, following in zip(firsts, [*firsts[1:], DAYS.last + DAY], strict=True)
    ]
    cut, published = [], INDICES.table.empty()
    for piece in chance.sample(pieces, len(pieces)):
        cut.append(values(Inputs(inputs.trades, inputs.rulings, piece_days), piece, published))
        recorded = cut[-1].with_columns(
            status=pl.lit("final"), revision=1, published_at=None, batch_id=1, seq=1, hash=None
        )
        published = pl.concat([published, INDICES.table.conform(recorded)])
    assert pl.concat(cut).sort("date", "index").equals(values(inputs))
