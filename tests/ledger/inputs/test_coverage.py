"""A missing file is never taken for a quiet day."""

from datetime import datetime

import pytest

from assets.core import clock
from assets.core.refusals import Refusal
from assets.engine.file_coverage import DeclaredCoverage, file_coverage
from assets.intake.reader import Options, read_file
from assets.ledger.values import findings
from tests.admin import ruling, span, trade
from tests.intake.reading import HUB, trades

HEADER = "trade_id,traded_at,product,delivery_start,delivery_end,quantity,price\n"


def spot(day, price=10, product="NGP-TRS (D)"):
    return trade(f"{product} {day}", f"{day} 10:00", day, 100, price, product)


def covered(receipt):
    return {feed.commodity: str(days) for feed, days in receipt.incoming.covering.covered.items()}


def test_a_file_covers_its_first_to_its_last_trading_day_for_the_commodities_in_it(admin):
    [receipt] = admin.load([spot("2024-06-03"), trade("M", "2024-06-05 10:00", ("2024-07-01", "2024-07-31"), 1, 1)])
    assert covered(receipt) == {"gas": "2024-06-03 to 2024-06-05"}


def test_a_gap_withholds_every_later_value_of_its_commodity_until_it_is_filled(admin):
    admin.load(
        [spot("2024-06-03")], [spot("2024-06-05")], [spot(day, 50, "CP-NZU") for day in ("2024-06-03", "2024-06-05")]
    )
    admin.backfill()
    assert list(admin.values("FRMI")) == ["2024-06-03"]
    assert len(admin.values("ECMI")) == 3
    assert admin.findings("withheld")["FR-DAILY", "2024-06-05"] == "no file of gas trades covers 2024-06-04"
    assert ["gas trades", "gap", "2024-06-04"] in [
        list(row.values())[1:4] for row in admin.hubmark("status", "--format", "csv").rows
    ]

    admin.load(HEADER, since="2024-06-04", through="2024-06-04", covers=["gas"])
    admin.backfill()
    assert len(admin.values("FRMI")) == 3
    assert admin.findings("withheld") == {}


def test_a_determination_supplies_a_withheld_value(admin):
    admin.load([spot("2024-06-03")], [spot("2024-06-05")], [ruling("determine", "2024-06-04", index="FRMI", value="9")])
    admin.backfill()
    assert admin.values("FRMI", "basis") == {"2024-06-03": "trades", "2024-06-04": "determined"}


def test_a_header_alone_covers_no_commodity_unless_one_is_named(admin):
    [receipt] = admin.load(HEADER, since="2024-06-04", through="2024-06-04")
    assert covered(receipt) == {}
    assert "--covers" in receipt.incoming.covering.warnings[0].text


@pytest.mark.parametrize(
    ("now", "gas", "carbon"),
    [("17:30:00", "04", "04"), ("17:30:01", "05", "04"), ("20:00:01", "05", "05")],
)
def test_a_day_is_not_covered_before_its_close(admin, monkeypatch, now, gas, carbon):
    monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat(f"2024-06-05T{now}+12:00"))
    [receipt] = admin.load([spot("2024-06-03"), spot("2024-06-05", 50, "CP-NZU")], through="2024-06-30")
    assert covered(receipt) == {"gas": f"2024-06-03 to 2024-06-{gas}", "carbon": f"2024-06-03 to 2024-06-{carbon}"}


def test_run_skips_windows_that_reach_before_the_record_and_backfill_publishes_them(admin):
    admin.load([spot("2024-06-01")], through="2024-07-02")
    admin.run()
    assert list(admin.values("FRMI")) == ["2024-06-30", "2024-07-01", "2024-07-02"]
    assert (list(admin.values("FR-DAILY")), admin.values("FRQI")) == (["2024-06-01"], {})
    admin.backfill()
    assert len(admin.values("FRQI")) == 32


def test_the_dates_waiting_for_a_run_are_the_new_ones_and_those_that_new_inputs_bear_on(admin):
    def waiting():
        return findings.waiting_span(admin.market, admin.workspace.snapshot(admin.market))

    admin.load([spot("2024-06-01"), spot("2024-06-10")])
    admin.run()
    assert not waiting()
    admin.load([spot("2024-06-10"), spot("2024-06-12")])
    assert waiting() == span("2024-06-11", "2024-06-12")
    admin.run()
    admin.load([spot("2024-06-05")])
    assert waiting() == span("2024-06-05", "2024-06-12")
    admin.run()
    assert "2024-06-05" in admin.values("FR-DAILY")
    admin.configure("[ems]\ngas_close = 16:00:00")
    assert waiting() == span("2024-06-01", "2024-06-12")


def test_an_unused_product_is_stored_and_named(admin):
    [receipt] = admin.load([spot("2024-06-03"), spot("2024-06-03", product="NGP-TSR (D)")])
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
def test_a_claim_that_makes_no_sense_is_refused(admin, claim, words):
    with pytest.raises(Refusal, match=words):
        admin.load([spot("2024-06-03")], **claim)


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
