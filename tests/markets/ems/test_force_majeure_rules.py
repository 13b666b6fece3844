"""The pure rules, on markets drawn at random."""

from collections import defaultdict
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from assets.core.coverage import Coverage
from assets.core.inputs import CERTIFICATES, RULINGS
from assets.engine.market import Context
from assets.markets.ems.force_majeure import GAS_TRADES, STATEMENTS, pro_rata, settlements
from assets.markets.ems.positions import NET_POSITIONS, TRADE_INPUTS, net_positions
from tests.admin import span

MONTH = span("2024-02-01", "2024-02-29")
START = datetime(2024, 2, 26)
firms = st.sampled_from("ABCD")
moments = st.integers(0, 5).map(lambda half_days: START + timedelta(hours=12 * half_days))
days = st.sampled_from(list(span("2024-02-28", "2024-02-29")))


def amounts(least, most):
    return st.one_of(st.integers(least, most).map(Decimal), st.decimals(least, most, places=6))


trades = st.fixed_dictionaries(
    {
        "traded_at": st.one_of(st.just(START), moments),
        "delivery_start": days,
        "quantity": amounts(1, 900),
        "price": amounts(-5, 20),
        "buyer": firms,
        "seller": firms,
    }
)
claims = st.fixed_dictionaries(
    {"participant": firms, "received_at": moments, "delivery_day": days, "quantity": amounts(1, 300)}
)


def settle(traded, claimed, received):
    same = {"product": "NGP-TRS (W)", "status": "ok", "delivery_end": MONTH.last}
    traded = pl.DataFrame([same | row | {"trade_id": f"T{n}"} for n, row in enumerate(traded)], TRADE_INPUTS.schema)
    claimed = [row | {"certificate_id": f"C{n}"} for n, row in enumerate(claimed)]
    claimed = pl.DataFrame(claimed, CERTIFICATES.table.schema)
    traded = traded.with_columns(traded_at_utc=pl.col("traded_at") - timedelta(hours=13))
    claimed = claimed.with_columns(received_at_utc=pl.col("received_at") - timedelta(hours=13))
    context = Context(received, Coverage({GAS_TRADES: (MONTH,)}, frozenset()), STATEMENTS.table.empty())
    positions = NET_POSITIONS.conform(net_positions(context, traded, claimed, RULINGS.table.empty()))
    return settlements(context, claimed, positions, RULINGS.table.empty()).filter(
        STATEMENTS.table.affects_days(received)
    )


@settings(max_examples=60)
@given(st.lists(trades, min_size=3, max_size=10), st.lists(claims, min_size=3, max_size=8))
def test_statements_balance_and_positions_only_shrink(traded, claimed):
    shifts, accepted = defaultdict(Decimal), defaultdict(Decimal)
    rows = settle(traded, claimed, MONTH)
    assert rows["withheld"].null_count() == len(rows)
    statements = rows.rows_by_key("certificate_id", named=True)
    assert len(statements) == len(claimed)
    for number, claim in sorted(enumerate(claimed), key=lambda pair: (pair[1]["received_at"], pair[0])):
        lines, day = statements[f"C{number}"], claim["delivery_day"]
        if lines[0]["role"] == "rejected":
            assert [line["amount"] for line in lines] == [None]
            continue
        increase = claim["quantity"] - accepted[day, claim["participant"]]
        accepted[day, claim["participant"]] += increase
        for role in ("affected", "claimant"):
            assert sum(line["reduction"] for line in lines if line["role"] == role) == increase
        assert sum(line["amount"] for line in lines) == 0
        known = [row for row in traded if row["traded_at"] <= claim["received_at"] and row["delivery_start"] <= day]
        for line in lines:
            name, before, after = line["participant"], line["position_before"], line["position_after"]
            net = sum(row["quantity"] * ((row["buyer"] == name) - (row["seller"] == name)) for row in known)
            assert before == net + shifts[day, name]
            assert before * after >= 0
            assert abs(before) - abs(after) == line["reduction"] >= 0
            shifts[day, name] += after - before


@settings(max_examples=20)
@given(st.lists(trades, min_size=3, max_size=10), st.lists(claims, min_size=3, max_size=8))
def test_a_day_at_a_time_gives_the_same_statements(traded, claimed):
    pieces = [settle(traded[::-1], claimed, span(day)) for day in span("2024-02-26", "2024-02-28")]
    assert pl.concat(pieces).sort(STATEMENTS.key).equals(settle(traded, claimed, MONTH).sort(STATEMENTS.key))


@given(st.dictionaries(firms, st.integers(1, 4000), min_size=1), st.sampled_from([10**3, 10**6]), st.data())
def test_shares_add_up_and_stay_within_a_thousandth(units, scale, data):
    sizes = {name: Fraction(size, scale) for name, size in units.items()}
    total = Fraction(data.draw(st.integers(1, sum(units.values()))), scale)
    shares = pro_rata(total, sizes)
    assert sum(shares.values()) == total
    for name, share in shares.items():
        assert 0 <= share <= sizes[name]
        assert abs(share - total * sizes[name] / sum(sizes.values())) < Fraction(1, 1000)
        assert (share * scale).denominator == 1


def test_spare_thousandths_go_to_the_largest_remainders_and_then_by_name():
    def thousandths(total, **sizes):
        shares = pro_rata(Fraction(total), {name: Fraction(size) for name, size in sizes.items()})
        return {name: share * 1000 for name, share in shares.items()}

    assert thousandths(2, C=5, A=5, B=5) == {"A": 667, "B": 667, "C": 666}
    assert thousandths(1, A=1, B=2) == {"A": 333, "B": 667}
