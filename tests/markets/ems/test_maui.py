from datetime import time
from decimal import Decimal
from json import loads

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from assets.core import zones
from assets.core.inputs import OUTAGES
from assets.core.refusals import Refusal
from assets.engine.market import Context
from assets.ledger.values.building import CheckFailed
from assets.markets.ems import maui, maui_terms
from tests.admin import day, ruling, span, trade

EVE, D1, D2, D3, D4 = "2024-02-27", "2024-02-28", "2024-02-29", "2024-03-01", "2024-03-02"
OPENING = ruling("determine", EVE, index="AMP", value="10")


def point(when, imbalance=0, scheduled=1000, name="North", physical=True, large=True):
    flows = {"imbalance": imbalance, "scheduled": scheduled}
    return {"day": when, "point": name, "physical": physical, "large_station": large} | flows


def on(when, quantity, price, name=None, **more):
    return trade(name or f"T{when}", f"{when} 10:00:00", when, quantity, price, **more)


def outage(when, start, end):
    return {"started_at": f"{when} {start}", "ended_at": f"{when} {end}"}


# The imbalance ratios are 0, 0.1, 0.1, -0.1 and 0.
PIPELINE = [point(EVE), point(D1, 100), point(D2, 100), point(D3, -100), point(D4)]
TRADES = [on(D1, 1000, 12), on(D3, 9000, 50), on(D4, 5000, 8)]
DOWN = [outage(D3, "08:00:00", "16:30:01")]
PRICES = {D1: "10.0000", D2: "10.0000", D3: "11.0000", D4: "8.0000"}


def market(admin, trades=TRADES, pipeline=PIPELINE, rulings=(OPENING,), outages=DOWN):
    admin.load(*(list(rows) for rows in (trades, pipeline, rulings, outages) if rows), since=D1, through=D4)
    return admin


def withheld(admin):
    return {when: reason for (index, when), reason in admin.findings("withheld").items() if index == "AMP"}


def test_each_rule_gives_its_price_and_a_determination_starts_the_chain(admin):
    market(admin).run()
    # D1: 12 x 0.2 + 10 x (1 - 0.05) x 0.8. D3: 10 x (1 + 0.1), whatever traded. D4: exactly the minimum volume.
    assert [(row["date"], row["value"], row["basis"], row["volume"]) for row in admin.show("AMP")] == [
        (EVE, "10.0000", "determined", "0"),
        (D1, "10.0000", "low_volume", "1000"),
        (D2, "10.0000", "low_volume", "0"),
        (D3, "11.0000", "no_platform", "0"),
        (D4, "8.0000", "trades", "5000"),
    ]
    assert admin.faults() == []


def test_only_standard_trades_count(admin):
    trades = [
        trade("first", f"{EVE} 00:00:00", D1, 2500, 7),
        trade("last", f"{D1} 17:30:00", D1, 2500, "7.0001", product="NGP-FR (W)"),
        trade("early", "2024-02-26 23:59:59", D1, 100, 90),
        trade("late", f"{D1} 17:30:01", D1, 100, 90),
        trade("strip", f"{D1} 10:00:00", (D1, D2), 100, 90),
        on(D1, 100, 90, "broker", venue="broker", anonymous=True),
        on(D1, 100, 90, "void", status="void"),
        on(D1, 100, 90, "excluded"),
        on(D1, 100, 90, "carbon", product="CP-NZU"),
    ]
    rulings = [ruling("exclude", D1, trade_id="excluded"), ruling("exclude", D2, trade_id="first")]
    market(admin, trades, rulings=rulings).backfill(D1, D1)
    assert admin.values("AMP") == {D1: "7.0001"}
    explained = loads(admin.hubmark("explain", "AMP", D1, "--format", "json").out)
    assert {row["trade_id"]: row["reason"] for row in explained["trades"]} == {
        "first": None,
        "last": None,
        "early": "made earlier than the day before delivery",
        "late": "made after the day's close",
        "strip": "it delivers on other days too",
        "broker": "it was not made on screen",
        "void": "its status is void",
        "excluded": "excluded: a test",
    }


def test_other_points_are_not_summed_and_the_no_platform_price_is_not_rounded(admin):
    others = [point(D1, 999, name="Small", large=False), point(D1, 999, name="Notional", physical=False)]
    pipeline = [point(EVE), point(D1, -1, 50_000), point(D1, 0, 50_000, "South"), *others]
    market(admin, [on(D1, 2500, 10)], pipeline).backfill(D1, D1)
    # Half of 10 and half of 10.00005. Rounding that first would give 10.0001.
    assert admin.values("AMP") == {D1: "10.0000"}


@given(st.lists(st.tuples(st.integers(-30, 80), st.integers(0, 60)), max_size=5), st.sampled_from([17, 24]))
def test_available_time_is_the_open_hours_in_no_outage(outages, closes):
    def moment(hours):
        return pl.lit(day(D1)).cast(pl.Datetime("us")) + pl.duration(hours=hours)

    rows = pl.DataFrame(outages, {"start": pl.Int64, "length": pl.Int64}, orient="row")
    rows = rows.select(started_at=moment(pl.col("start")), ended_at=moment(pl.col("start") + pl.col("length")))
    rows = rows.with_columns(first_day=pl.col("started_at").dt.date(), last_day=pl.col("ended_at").dt.date())
    rows = rows.with_columns((pl.col("started_at", "ended_at") - pl.duration(hours=13)).name.suffix("_utc"))
    context = Context(span(D1, D2), None, OUTAGES.table.empty(), offsets=zones.offsets("Pacific/Auckland"))
    found = maui_terms.platform_hours(time(9), time(closes % 24), context, rows)["available_seconds"]
    down = {hour for start, length in outages for hour in range(start, start + length)}
    assert found.to_list() == [3600 * len(set(range(zero + 9, zero + closes)) - down) for zero in (0, 24)]


def test_a_whole_hour_is_enough_and_the_hours_are_a_setting(admin):
    market(admin, outages=[outage(D3, "08:00:00", "16:30:00")]).run()
    assert admin.values("AMP", "basis")[D3] == "trades"
    admin.configure("[ems]\nplatform_closes = 17:00:00")
    admin.restate()
    assert admin.values("AMP")[D3] == PRICES[D3]
    admin.configure("[ems]\nplatform_opens = 18:00:00")
    assert "platform_opens" in admin.hubmark("status").err


@pytest.mark.parametrize("rulings", [[], [ruling("determine", "2015-09-30", index="AMP", value="20")]])
def test_frqi_opens_the_series(admin, rulings):
    files = [[on("2015-09-10", 100, 6)], [point("2015-09-30"), point("2015-10-01", 100)], rulings]
    admin.load(*filter(None, files), since="2015-07-01", through="2015-10-01")
    admin.run()
    assert admin.values("FRQI")["2015-09-30"] == "6.0000"
    assert admin.values("AMP") == {"2015-10-01": "5.7000"}
    assert "6.0000, which is FRQI of 2015-09-30" in admin.hubmark("explain", "AMP", "2015-10-01").out

    admin.load([on("2015-09-10", 100, 8)])
    admin.restate("2015-09-30", "2015-09-30")
    assert admin.values("AMP") == {"2015-10-01": "7.6000"}
    assert admin.faults() == []


@pytest.mark.parametrize("index", ["FRQI", "AMP"])
def test_the_opening_price_can_be_determined(admin, index):
    files = [on("2015-10-01", 2500, 6)], [point("2015-09-30"), point("2015-10-01")]
    admin.load(*files, since="2015-10-01", through="2015-10-01")
    admin.run()
    assert "`hubmark determine FRQI 2015-09-30 VALUE" in withheld(admin)["2015-10-01"]
    admin.load([ruling("determine", "2015-09-30", index=index, value="8")])
    admin.run()
    assert admin.values("AMP") == {"2015-10-01": "7.0000"}
    assert "AMP(n-1) = 8.0000" in admin.hubmark("explain", "AMP", "2015-10-01").out
    with pytest.raises(Refusal, match="AMP begins on 2015-10-01"):
        admin.load([ruling("determine", "2015-09-29", index="AMP", value="8")])


def test_run_skips_a_price_built_on_an_frqi_that_it_skips(admin):
    pipeline = [point(when) for when in ("2015-09-30", "2015-10-01", "2015-10-02")]
    trades = [on("2015-09-10", 100, 6), on("2015-10-03", 5000, 7)]
    admin.load(trades, pipeline, since="2015-09-01", through="2015-10-03")
    admin.run()
    assert list(admin.values("AMP")) == ["2015-10-03"]
    admin.backfill()
    assert list(admin.values("AMP").values()) == ["6.0000", "6.0000", "7.0000"]


def test_without_an_opening_price_only_days_of_trades_go_out(admin):
    market(admin, rulings=()).run()
    assert admin.values("AMP") == {D4: "8.0000"}
    assert set(withheld(admin)) == {D1, D2, D3}
    assert all(f"`hubmark determine AMP {EVE} VALUE" in reason for reason in withheld(admin).values())


def test_a_determination_before_the_files_stands_against_stray_trades(admin):
    market(admin, [*TRADES, on(EVE, 9000, 99)]).run()
    assert admin.values("AMP") == {EVE: "10.0000"} | PRICES


@pytest.mark.parametrize(
    ("rows", "cause"),
    [([], f"no pipeline rows are loaded for {D1}"), ([point(D1, 5, 0)], f"rows of {D1} schedule nothing")],
)
def test_missing_pipeline_rows_withhold_the_day_and_those_built_on_it(admin, rows, cause):
    market(admin, pipeline=[PIPELINE[0], *rows, *PIPELINE[2:]]).backfill()
    assert set(withheld(admin)) == {D1, D2, D3}
    assert all(cause in reason for reason in withheld(admin).values())
    assert withheld(admin)[D3].startswith(f"it is built on AMP of {D1}, which is withheld")
    assert list(admin.values("AMP")) == [EVE, D4]
    assert list(admin.values("FRMI")) == [D1, D2, D3, D4]

    admin.load([PIPELINE[1]])
    admin.run()
    assert admin.values("AMP") == {EVE: "10.0000"} | PRICES
    assert admin.faults() == []


def test_rows_of_a_day_that_no_file_covers_are_not_used(admin):
    admin.load(TRADES, [OPENING], DOWN, since=D1, through=D4)
    admin.load(PIPELINE, through=D2)
    admin.run()
    assert withheld(admin) == {D3: f"no file of pipeline covers {D3} or later"}


def test_a_gap_in_trades_withholds_every_later_day(admin):
    admin.load(TRADES[:1], PIPELINE, [OPENING], since=D1, through=D1)
    admin.load(TRADES[1:], since=D3, through=D4)
    admin.run()
    assert withheld(admin) == dict.fromkeys([D2, D3, D4], f"no file of gas trades covers {D2}")


@pytest.mark.tables
def test_without_pipeline_rows_nothing_is_worked_out(admin):
    market(admin, pipeline=()).run()
    assert admin.values("AMP") == withheld(admin) == {}
    tables = {name for (name,) in admin.sql("SHOW TABLES")}
    assert "daily_rows" in tables
    assert not tables & {"standard_trades", "net_positions"}


def test_a_determination_replaces_only_a_day_with_nothing_to_average(admin):
    determined = [ruling("determine", when, index="AMP", value="20") for when in (D1, D2, D4)]
    market(admin, rulings=[OPENING, *determined]).backfill(D1, D4)
    assert admin.values("AMP") == PRICES | {D2: "20.0000", D3: "22.0000"}


def test_beta_and_the_minimum_apply_from_their_dates(admin):
    changes = [("set_beta", D3, 9), ("set_beta", D3, 2), ("set_minimum_volume", D4, 10_000)]
    notices = [ruling(action, since, value=value, notified_on="2024-02-01") for action, since, value in changes]
    market(admin, rulings=[OPENING, *notices]).backfill(D1, D4)
    # D3: 10 x (1 + 2 x 0.1). D4: half of 8 and half of 12 x (1 - 2 x 0.05).
    assert admin.values("AMP") == PRICES | {D3: "12.0000", D4: "9.4000"}
    page = admin.hubmark("explain", "AMP", D4).out
    for term in (
        "available for 510 minutes",
        "the Low Volume Rule applies",
        f"AMP(n-1) = 12.0000, which is AMP of {D3}",
        "beta = 2",
        "OI(n) / SQ(n) = 0 / 1,000 = 0",
        "OI(n-1) / SQ(n-1) = -100 / 1,000 = -0.1",
        "= 8 x 5,000 / 10,000 + 10.8 x (1 - 5,000 / 10,000)",
        "half away from zero: 9.4000",
        "set_minimum_volume",
    ):
        assert term in page
    assert "59 minutes 59 seconds" in admin.hubmark("explain", "AMP", D3).out


@pytest.mark.parametrize("action", ["set_beta", "set_minimum_volume"])
def test_short_notice_is_refused(admin, action):
    # 6 February is a holiday.
    with pytest.raises(Refusal, match="notified_on: found '2024-02-02', expected 2024-02-01 or earlier"):
        admin.load([ruling(action, "2024-02-09", value=2, notified_on="2024-02-02")])
    assert admin.load([ruling(action, "2024-02-09", value=2, notified_on="2024-02-01")])[0].new == 1


def test_the_order_of_backfills_does_not_matter(admin):
    market(admin)
    for when in (D3, D1, D4, D2):
        admin.backfill(when, when)
    assert admin.values("AMP") == PRICES
    assert admin.faults() == []


@pytest.mark.slow
def test_a_day_builds_on_the_published_price_until_that_is_restated(admin):
    market(admin).backfill(EVE, D2)
    admin.load([on(D1, 1000, 17)])
    admin.run()
    assert admin.values("AMP")[D3] == PRICES[D3]
    assert [key for key in admin.findings("drift") if key[0] == "AMP"] == [("AMP", D1)]
    moves = admin.hubmark("impact", "ems", "--format", "csv").rows
    restated = {D1: "11.0000", D2: "11.0000", D3: "12.1000"}
    assert {row["date"]: row["value"] for row in moves if row["index"] == "AMP"} == restated
    admin.restate(D1, D1)
    assert admin.values("AMP") == {EVE: "10.0000"} | PRICES | restated
    assert admin.faults() == []


def test_live_gives_the_running_price(admin):
    rows = market(admin).hubmark("live", "ems", "--date", D3, "--format", "csv").rows
    assert [(row["value"], row["status"]) for row in rows if row["index"] == "AMP"] == [(PRICES[D3], "running")]


@pytest.mark.parametrize("fault", ["rounding", "low volume sums"])
@pytest.mark.tables
def test_the_second_calculation_blocks_a_wrong_price(admin, monkeypatch, fault):
    if fault == "rounding":
        monkeypatch.setattr(maui, "round_half_away", lambda *_: Decimal("8.0001"))
    else:
        judged = maui_terms.judge_trades
        dearer = pl.col("price") + (pl.col("quantity") < 5000).cast(pl.Int64)
        monkeypatch.setattr(maui_terms, "judge_trades", lambda *inputs: judged(*inputs).with_columns(dearer))
    market(admin)
    with pytest.raises(CheckFailed, match="second_calculation"):
        admin.run()
    assert admin.values("AMP") == {}
