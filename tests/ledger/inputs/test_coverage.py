"""A missing file is never taken for a quiet day."""

from datetime import datetime

import pytest

from assets.core import clock
from assets.core.refusals import Refusal
from assets.engine.file_coverage import DeclaredCoverage, file_coverage
from assets.intake.reader import Options, read_file
from assets.ledger.values import findings
from tests.desk import ruling, span, trade
from tests.intake.reading import HUB, trades

HEADER = "trade_id,traded_at,product,delivery_start,delivery_end,quantity,price\n"


def spot(day, price=10, product="NGP-TRS (D)"):
    return trade(f"{product} {day}", f"{day} 10:00", day, 100, price, product)


def covered(receipt):
    return {feed.commodity: str(days) for feed, days in receipt.incoming.covering.covered.items()}


def test_a_file_covers_its_first_to_its_last_trading_day_for_the_commodities_in_it(desk):
    [receipt] = desk.load([spot("2024-06-03"), trade("M", "2024-06-05 10:00", ("2024-07-01", "2024-07-31"), 1, 1)])
    assert covered(receipt) == {"gas": "2024-06-03 to 2024-06-05"}


def test_a_gap_withholds_every_later_value_of_its_commodity_until_it_is_filled(desk):
    desk.load(
        [spot("2024-06-03")], [spot("2024-06-05")], [spot(day, 50, "CP-NZU") for day in ("2024-06-03", "2024-06-05")]
    )
    desk.backfill()
    assert list(desk.values("FRMI")) == ["2024-06-03"]
    assert len(desk.values("ECMI")) == 3
    assert desk.findings("withheld")["FR-DAILY", "2024-06-05"] == "no file of gas trades covers 2024-06-04"
    assert ["gas trades", "gap", "2024-06-04"] in [
        list(row.values())[1:4] for row in desk.hubmark("status", "--format", "csv").rows
    ]

    desk.load(HEADER, since="2024-06-04", through="2024-06-04", covers=["gas"])
    desk.backfill()
    assert len(desk.values("FRMI")) == 3
    assert desk.findings("withheld") == {}


def test_a_determination_supplies_a_withheld_value(desk):
    desk.load([spot("2024-06-03")], [spot("2024-06-05")], [ruling("determine", "2024-06-04", index="FRMI", value="9")])
    desk.backfill()
    assert desk.values("FRMI", "basis") == {"2024-06-03": "trades", "2024-06-04": "determined"}


def test_a_header_alone_covers_no_commodity_unless_one_is_named(desk):
    [receipt] = desk.load(HEADER, since="2024-06-04", through="2024-06-04")
    assert covered(receipt) == {}
    assert "--covers" in receipt.incoming.covering.warnings[0].text


@pytest.mark.parametrize(
    ("now", "gas", "carbon"),
    [("17:30:00", "04", "04"), ("17:30:01", "05", "04"), ("20:00:01", "05", "05")],
)
def test_a_day_is_not_covered_before_its_close(desk, monkeypatch, now, gas, carbon):
    monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat(f"2024-06-05T{now}+12:00"))
    [receipt] = desk.load([spot("2024-06-03"), spot("2024-06-05", 50, "CP-NZU")], through="2024-06-30")
    assert covered(receipt) == {"gas": f"2024-06-03 to 2024-06-{gas}", "carbon": f"2024-06-03 to 2024-06-{carbon}"}


def test_run_skips_windows_that_reach_before_the_record_and_backfill_publishes_them(desk):
    desk.load([spot("2024-06-01")], through="2024-07-02")
    desk.run()
    assert list(desk.values("FRMI")) == ["2024-06-30", "2024-07-01", "2024-07-02"]
    assert (list(desk.values("FR-DAILY")), desk.values("FRQI")) == (["2024-06-01"], {})
    desk.backfill()
    assert len(desk.values("FRQI")) == 32


def test_the_dates_waiting_for_a_run_are_the_new_ones_and_those_that_new_inputs_bear_on(desk):
    def waiting():
        return findings.waiting_span(desk.market, desk.workspace.snapshot(desk.market))

    desk.load([spot("2024-06-01"), spot("2024-06-10")])
    desk.run()
    assert not waiting()
    desk.load([spot("2024-06-10"), spot("2024-06-12")])
    assert waiting() == span("2024-06-11", "2024-06-12")
    desk.run()
    desk.load([spot("2024-06-05")])
    assert waiting() == span("2024-06-05", "2024-06-12")
    desk.run()
    assert "2024-06-05" in desk.values("FR-DAILY")
    desk.configure("[ems]\ngas_close = 16:00:00")
    assert waiting() == span("2024-06-01", "2024-06-12")


def test_an_unused_product_is_stored_and_named(desk):
    [receipt] = desk.load([spot("2024-06-03"), spot("2024-06-03", product="NGP-TSR (D)")])
    assert receipt.new == 2
    assert "'NGP-TSR (D)' (1 row)" in receipt.incoming.covering.warnings[0].text


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ({"covers": ["oil"]}, "--covers oil: the commodities of ems are gas, carbon"),
        ({"since": "2024-07-01", "through": "2024-06-01"}, "--since 2024-07-01 is after --through"),
        ({"since": "2024-07-01"}, "give both --since and --through"),
    ],
)
def test_a_claim_that_makes_no_sense_is_refused(desk, claim, words):
    with pytest.raises(Refusal, match=words):
        desk.load([spot("2024-06-03")], **claim)


@pytest.mark.parametrize(
    ("products", "named", "covers"),
    [(["Oil"], (), False), (["Oil"], ("gas",), True), (["Oil", "Gas - Day"], (), True), ([], (), True)],
)
def test_rows_of_other_products_cover_nothing_even_where_there_is_one_commodity(tmp_path, products, named, covers):
    (tmp_path / "t.csv").write_text(trades(*({"product": product} for product in products)))
    reading = read_file(tmp_path / "t.csv", "t.csv", HUB, Options(), tmp_path)
    days = span("2024-01-01", "2024-01-31")
    found = file_coverage(reading, HUB, DeclaredCoverage(days.first, days.last, named), clock.now())
    assert list(found.covered.values()) == ([days] if covers else [])
