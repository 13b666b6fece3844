"""Changes of method in a user's market."""

import pytest

from assets.core.refusals import Refusal
from assets.engine.market import Change
from assets.ledger.audit import explaining
from assets.ledger.audit.replay import Replay
from assets.ledger.values.live import running_values
from assets.workspace.catalogue import rebuild_market
from tests.admin import day, ruling
from tests.workspace.hub import change, configure, deal, index

THU, FRI, SAT, SUN, MON, TUE = "2024-05-02", "2024-05-03", "2024-05-04", "2024-05-05", "2024-05-06", "2024-05-07"
BROKERS = change("indices.D", MON, 'venues = ["screen", "broker"]\nmethodology = "second"')
BOTH_VENUES = [deal(on, price, venue=venue) for on in (FRI, MON) for price, venue in ((10, "screen"), (20, "broker"))]


def explain(admin, name, on):
    return explaining.explain(Replay(admin.workspace.snapshot(admin.market), rebuild_market), name, day(on))


def test_each_date_is_published_explained_restated_and_replayed_under_its_own_settings(admin):
    configure(admin, index(), BROKERS)
    admin.load(BOTH_VENUES)
    admin.run()
    assert admin.values("D") == {FRI: "10.0000", MON: "15.0000"}
    assert admin.values("D", "methodology") == {FRI: "rolling_vwap", MON: "second"}
    assert admin.market.changes == (Change(day(MON), ("D",), ("venues", "methodology")),)
    before, after = explain(admin, "D", FRI), explain(admin, "D", MON)
    assert before.explanation.trades["reason"].to_list() == [None, "its venue is broker"]
    assert after.explanation.trades["reason"].to_list() == [None, None]
    assert ["broker" in account.index.summary for account in (before, after)] == [False, True]
    snapshot = admin.workspace.snapshot(admin.market)
    assert [running_values(snapshot, admin.market, day(on))["value"].item() for on in (FRI, MON)] == [10, 15]

    admin.load([deal(FRI, 12)])
    admin.restate()
    assert admin.values("D") == {FRI: "11.0000", MON: "15.0000"}
    assert admin.faults() == []


def test_a_change_added_later_moves_only_its_own_dates_and_impact_shows_it_first(admin):
    configure(admin, index())
    admin.load(BOTH_VENUES)
    admin.run()
    proposal = admin.file(admin.workspace.settings_file.read_text() + BROKERS)
    moved = admin.hubmark("impact", "hub", "--settings", proposal, "--format", "csv").rows
    assert [(row["date"], row["value"]) for row in moved] == [(MON, "15.0000")]
    configure(admin, index(), BROKERS)
    admin.run()
    assert list(admin.findings("drift")) == [("D", MON)]


def test_a_window_takes_earlier_trades_by_the_new_rule_and_a_mean_takes_earlier_values_as_they_were(admin):
    configure(
        admin,
        index(),
        BROKERS,
        index("R", keys="window = 4"),
        change("indices.R", MON, 'venues = ["broker"]'),
        index("M", "mean_of_daily", 'of = "D"'),
        change("indices.M", "2024-05-20", "places = 2"),
    )
    admin.load(BOTH_VENUES, since="2024-04-01", through="2024-05-31")
    admin.run()
    assert [admin.values("R")[on] for on in (SUN, MON)] == ["10.0000", "20.0000"]
    assert admin.values("M") == {"2024-05-31": "12.50"}


def test_a_mean_that_changes_its_source_is_checked_against_the_new_one_alone(admin):
    mean = index("M", "mean_of_daily", 'of = "D"\nperiod = "week"') + change("indices.M", SUN, 'of = "B"')
    configure(admin, index(), index("B", keys='window = 1\nvenues = ["broker"]'), mean)
    admin.load([deal("2024-04-26", 7), *BOTH_VENUES], since="2024-04-22", through=MON)
    admin.run()
    assert admin.values("M") == {"2024-04-28": "7.0000", SUN: "20.0000"}


def test_a_carry_takes_the_last_value_that_the_index_had_and_never_the_new_rules_figure(admin):
    configure(admin, index(), change("indices.D", MON, 'venues = ["broker"]\ncarry = true'))
    admin.load([deal(THU, 10), deal(THU, 30, venue="broker"), deal(SAT, 20, venue="broker")], through=TUE)
    admin.run()
    assert admin.values("D") == {THU: "10.0000", MON: "10.0000", TUE: "10.0000"}
    assert admin.faults() == []
    admin.load([deal(THU, 12)])
    admin.restate(THU, THU)
    assert set(admin.values("D").values()) == {"11.0000"}


def test_load_knows_the_products_of_every_date_and_a_key_can_be_unset(admin):
    strip = index(method="strip_vwap", keys='strip = "same_day"\ncut_off = 12:00:00')
    configure(admin, strip, change("indices.D", MON, 'products = ["Spot"]\nunset = ["cut_off"]'))
    rows = [
        deal(on, price, at, product=name)
        for on in (FRI, MON)
        for name, price in (("Day", 1), ("spot", 2))
        for at in ["11:00"]
    ]
    admin.load([*rows, deal(FRI, 9, "13:00"), deal(MON, 4, "13:00", product="Spot")])
    admin.run()
    assert admin.values("D") == {FRI: "1.0000", MON: "3.0000"}


def test_a_new_holiday_governs_from_its_change_and_each_side_judges_its_determinations(admin):
    holidays = change("markets.hub", SAT, f"extra_holidays = [{THU}, {TUE}]")
    configure(admin, holidays, index(method="strip_vwap", keys='strip = "day_ahead"'))
    assert [admin.market.calendar.is_business_day(day(on)) for on in (THU, TUE)] == [True, False]
    admin.load([deal(THU, 5, delivery=FRI), deal(MON, 6, delivery=(TUE, "2024-05-08"))], through=TUE)
    with pytest.raises(Refusal, match="a date on which D is calculated"):
        admin.load([ruling("determine", TUE, index="D", value=1)])
    admin.load([ruling("determine", FRI, index="D", value=1)])
    admin.run()
    assert admin.values("D") == {THU: "5.0000", FRI: "1.0000", MON: "6.0000"}


def test_a_stand_in_and_a_spread_take_their_dates_terms_and_the_spread_ends_with_a_retired_term(admin):
    configure(
        admin,
        index() + change("indices.D", MON, 'minimum_trades = 2\notherwise = "B"'),
        index("B", keys='window = 1\nvenues = ["broker"]'),
        index("S", "combination", 'unit = "EUR/MWh"\nterms = { D = 1, B = -1 }'),
        change("indices.S", MON, "terms = { B = 0.5 }"),
        f"[retired]\nB = {MON}",
    )
    admin.load([*BOTH_VENUES, deal(TUE, 30, venue="broker")])
    admin.run()
    assert admin.values("D") == {FRI: "10.0000", MON: "20.0000"}
    assert admin.values("S") == {FRI: "-10.0000", MON: "10.0000"}
