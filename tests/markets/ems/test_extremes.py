"""The largest input that loads, and the hour that comes twice."""

from dataclasses import replace
from datetime import datetime, time
from decimal import Decimal

import polars as pl
import pytest

from assets.core import zones
from assets.core.inputs import OUTAGES
from assets.engine.calculation import Calculation
from assets.engine.market import Context
from assets.markets.ems.force_majeure import SETTLEMENTS
from assets.markets.ems.maui_terms import platform_hours
from tests.admin import ruling, span, trade
from tests.markets.ems.test_force_majeure import FIRST, MON, TUE, claim, deal
from tests.markets.ems.test_maui import D1, D2, D3, D4, EVE, OPENING, on, point

MOST = "999999999999.999999"


def worked_out(admin, table, days, rules_version):
    market = replace(admin.market, rules_version=rules_version)
    snapshot = admin.workspace.snapshot(market)
    return Calculation.plan(market, snapshot.record, days).in_memory(snapshot).read(table, days)


@pytest.mark.parametrize(("quantity", "price"), [(MOST, "9999.9999"), ("9999.999", "-999999999999.9999")])
def test_the_largest_trades_are_averaged_settled_and_explained(admin, quantity, price):
    sides = {"buyer": "Ash", "seller": "Sun"}
    strips = [trade(f"S{n}", f"{D1} 09:00", ("2020-01-01", "2030-01-07"), quantity, price, **sides) for n in range(200)]
    days = [on(when, quantity, price, **sides) for when in (D1, D2)]
    claims = [claim("C", "Sun", quantity, f"{D1} 12:00", D3)]
    admin.load(strips + days, claims, [point(D1), point(D2)], since="2023-11-01", through=D2)
    admin.backfill(D1, D2)
    assert {admin.values(index)[D2] for index in ("FRMI", "FRQI", "FR-DAILY", "AMP")} == {price}
    assert Decimal(admin.values("FRQI", "volume")[D2]) == Decimal(quantity) * (200 * 91 + 2)
    assert admin.sql("SELECT vwap FROM statements WHERE role = 'affected'") == [(Decimal(price),)]
    for index in ("FRQI", "AMP"):
        assert price in admin.hubmark("explain", index, D2).out
    assert admin.faults() == []


def test_a_chain_that_outgrows_a_price_is_withheld_until_trades_set_it_again(admin):
    rows = [point(EVE), point(D1, -2, 1), point(D2, MOST, "0.000001"), point(D3), point(D4)]
    beta = ruling("set_beta", D2, value=MOST, notified_on="2024-01-05")
    admin.load([on(D4, 5000, 8)], rows, [OPENING, beta], since=D1, through=D4)
    admin.backfill()
    assert admin.values("AMP") == {EVE: "10.0000", D1: "20.0000", D4: "8.0000"}
    withheld = admin.findings("withheld")
    assert all("more than 12 digits" in withheld["AMP", when] for when in (D2, D3))
    assert admin.values("FR-DAILY") == {D4: "8.0000"}
    assert "more than 12 digits" in "".join(vars(admin.hubmark("explain", "AMP", D2))[s] for s in ("out", "err"))


@pytest.mark.parametrize(("rules_version", "rejected"), [(2, "B"), (1, "A")])
def test_trades_and_certificates_of_the_hour_that_comes_twice_are_in_order(admin, rules_version, rejected):
    def at(clock, offset):
        return f"2024-04-07T{clock}:00+{offset}:00"

    trades = [deal("T1", "Ash", "Sun", 100, 5, at("02:20", 13)), deal("T2", "Ash", "Sun", 50, 5, at("02:05", 12))]
    claims = [claim("A", "Sun", 10, at("02:40", 13)), claim("B", "Sun", 10, at("02:10", 12))]
    admin.load(trades, claims, since="2024-04-07", through="2024-04-07")
    lines = worked_out(admin, SETTLEMENTS, span("2024-04-07"), rules_version)
    assert lines.filter(role="rejected")["certificate_id"].to_list() == [rejected]
    assert lines.filter(role="claimant")["position_before"].to_list() == [-100 if rules_version == 2 else -50]
    admin.backfill()
    assert admin.faults() == []


@pytest.mark.parametrize(("rules_version", "hours"), [(2, 2), (1, 3)])
def test_platform_time_is_measured_as_it_elapses(rules_version, hours):
    """From 00:00 to 06:00 on the day that skips 02:00, and down from 03:00."""
    days = span("2024-09-29")
    outage = {"started_at": datetime(2024, 9, 29, 3), "started_at_utc": datetime(2024, 9, 28, 14)}
    outage |= {"ended_at": datetime(2024, 9, 29, 9), "ended_at_utc": datetime(2024, 9, 28, 20)}
    outages = pl.DataFrame([outage | {"first_day": days.first, "last_day": days.last}], OUTAGES.table.schema)
    context = Context(days, None, None, rules_version=rules_version, offsets=zones.offsets("Pacific/Auckland"))
    assert platform_hours(time(0), time(6), context, outages)["available_seconds"].to_list() == [hours * 3600]


def test_the_first_rules_let_a_certificate_build_on_a_drifted_statement(admin):
    admin.load([deal("T1", "Ash", "Sun", 600, 5)], [claim("C1", "Sun", 100)], since=FIRST, through=MON)
    admin.run()
    admin.load([deal("T1", "Ash", "Sun", 700, 5)], [claim("C2", "Sun", 300, f"{TUE} 12:00")], since=TUE, through=TUE)
    assert worked_out(admin, SETTLEMENTS, span(TUE), 1)["reduction"].to_list() == [200, 200]
    assert "have drifted: restate 2024-06-10" in worked_out(admin, SETTLEMENTS, span(TUE), 2)["withheld"].item()


def test_drift_in_a_price_alone_holds_up_no_certificate(admin):
    admin.load([deal("T1", "Ash", "Sun", 600, 5)], [claim("C1", "Sun", 100)], since=FIRST, through=MON)
    admin.run()
    admin.load([deal("T1", "Ash", "Sun", 600, 6)], [claim("C2", "Sun", 300, f"{TUE} 12:00")], since=TUE, through=TUE)
    assert worked_out(admin, SETTLEMENTS, span(TUE), 2)["amount"].to_list() == [1200, -1200]
