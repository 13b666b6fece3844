"""Holds and approval."""

from dataclasses import replace

import dagster as dg
import pytest

from assets.checks import jumps
from assets.checks.registry import CHECKS
from assets.core.refusals import Refusal
from assets.publishing.messages import messages
from hubmark.api.publishing import Publishing
from pipelines import partitions
from pipelines.definitions import build_definitions
from tests.admin import ruling, span, trade
from tests.markets.own.hub import index, on_hub, same_day


def day_of(day, *prices, product="NGP-TRS (D)", quantity=100):
    when = f"2024-03-{day:02}"
    return [
        trade(f"{product[0]}{day}-{n}", f"{when} 10:{n:02}", when, quantity, p, product) for n, p in enumerate(prices)
    ]


def held(admin):
    return {(name, when.day) for name, when in admin.held().select("index", "date").rows()}


@pytest.fixture
def approve(admin, monkeypatch):
    """Through the API, but without Dagster, which is quicker."""
    monkeypatch.setattr(Publishing, "_launch", lambda *given: admin.publish(given[3]))

    def approve(user="second", proposal=None):
        with monkeypatch.context() as patch:
            patch.setenv("HUBMARK_USER", user)
            admin.api.approve("ems", proposal or admin.api.review()["proposal"][0], reason="checked")

    return approve


@pytest.fixture
def admin(admin, monkeypatch):
    """Three calm days of gas and carbon are out."""
    monkeypatch.setenv("HUBMARK_USER", "first")
    rows = [row for day in (1, 2, 3) for row in day_of(day, 10, 10, 10) + day_of(day, 50, product="CP-NZU")]
    admin.load(rows, since="2024-02-01")
    admin.run()
    admin.configure('[review]\nhold = "warnings"')
    return admin


@pytest.mark.slow
def test_a_wild_trade_holds_what_takes_it_in_and_nothing_else(admin):
    admin.load(day_of(4, 10, 10, 10, 10, 10, 10, 10, 10, 19) + day_of(4, 50, product="CP-NZU"))
    admin.run()
    admin.load(day_of(5, 10, 10, 10))
    for _ in range(2):
        admin.run()
        assert held(admin) == {("FR-DAILY", 4), ("FRMI", 4), ("FRMI", 5)}
    assert ("2024-03-04" in admin.values("ECMI"), "2024-03-05" in admin.values("FR-DAILY")) == (True, True)
    assert set(admin.api.status().filter(state="held")["subject"]) == {"FR-DAILY", "FRMI"}
    admin.load([ruling("exclude", "2024-03-04", trade_id="N4-8")])
    admin.run()
    assert (held(admin), admin.values("FRMI")["2024-03-05"], admin.faults()) == (set(), "10.0000", [])


@pytest.mark.parametrize("wrong", [day_of(4, *[1000] * 12), day_of(4, 10, 10, 10, quantity=100_000)])
def test_a_whole_day_in_another_unit_is_held(admin, wrong):
    admin.load(wrong)
    admin.run()
    assert held(admin) == {("FR-DAILY", 4), ("FRMI", 4)}
    assert "Is the unit right?" in admin.api.review()["reason"][0]


def test_a_jump_holds_later_values_of_the_same_trades_whichever_dates_are_run(admin):
    admin.load(day_of(4, "12.5") + day_of(5, 10))
    admin.backfill("2024-03-04", "2024-03-04")
    admin.backfill("2024-03-05", "2024-03-05")
    assert held(admin) == {(name, 4) for name in ("FR-DAILY", "FRMI", "FRQI")} | {("FRMI", 5), ("FRQI", 5)}


def test_a_restatement_is_no_way_round_a_hold(admin):
    admin.load(day_of(4, 10, 10, 99))
    admin.run()
    admin.restate()
    assert "2024-03-04" not in admin.values("FR-DAILY")


def test_a_check_that_breaks_holds_everything(admin, monkeypatch):
    monkeypatch.setitem(CHECKS, "jumps", replace(jumps.CHECK, look=lambda *_: 1 / 0))
    admin.load(day_of(4, 10))
    admin.run()
    assert held(admin) == {("FR-DAILY", 4), ("FRMI", 4)}


def test_an_approved_trade_is_not_doubted_again(admin, approve):
    admin.load(day_of(4, 10, 10, 10, 15))
    admin.run()
    approve()
    assert "waiting" not in admin.api.status()["state"]
    admin.load(day_of(5, 10, 10))
    admin.run()
    assert (held(admin), admin.values("FR-DAILY")["2024-03-04"], admin.faults()) == (set(), "11.2500", [])
    assert admin.api.log().filter(event="approval").select("user", "reason").rows() == [("second", "checked")]


def test_a_proposal_keeps_its_id_and_is_refused_once_its_figures_change(admin, approve):
    admin.configure('[review]\nhold = "always"')
    admin.load(day_of(4, 10))
    admin.run()
    [first] = admin.api.review()["proposal"].unique()
    admin.load(day_of(5, 10))
    admin.run()
    assert set(admin.api.review().filter(proposal=first)["date"].dt.day()) == {4}
    admin.load(day_of(4, 10, 10))
    with pytest.raises(Refusal, match="have changed since"):
        approve(proposal=first)
    admin.run()
    with pytest.raises(Refusal, match="holds no proposal"):
        approve(proposal=first)


@pytest.mark.slow
def test_whoever_made_any_part_of_a_proposal_may_not_approve_it(admin, approve, monkeypatch):
    admin.configure('[review]\nhold = "always"\nsecond_person = true')
    admin.load(day_of(4, 10, 11) + day_of(4, 50, product="CP-NZU"))
    monkeypatch.setenv("HUBMARK_USER", "ruler")
    admin.load([ruling("exclude", "2024-03-04", trade_id="N4-1")])
    admin.run()
    while len(admin.api.review()):
        for user in ("First", "ruler"):
            with pytest.raises(Refusal, match="a second person must approve"):
                approve(user)
        approve()
    assert (admin.values("FR-DAILY")["2024-03-04"], admin.faults()) == ("10.0000", [])


@pytest.mark.slow
def test_with_always_a_restatement_waits_for_someone_else(admin, approve, monkeypatch):
    admin.configure('[review]\nhold = "always"\nsecond_person = true')
    admin.load(day_of(3, 13, 10, 10))
    monkeypatch.setenv("HUBMARK_USER", "restater")
    admin.restate(reason="a price was corrected")
    assert admin.api.review().filter(index="FR-DAILY").select("value", "previous").rows() == [(11, 10)]
    assert admin.values("FR-DAILY")["2024-03-03"] == "10.0000"
    for user in ("first", "restater"):
        with pytest.raises(Refusal, match="a second person must approve"):
            approve(user)
    approve()
    assert (admin.values("FR-DAILY")["2024-03-03"], held(admin), admin.faults()) == ("11.0000", set(), [])
    assert admin.api.log().tail(2).select("event", "user").rows() == [
        ("approval", "second"),
        ("restatement", "restater"),
    ]


def test_a_run_from_dagsters_ui_holds_too(admin):
    admin.load(day_of(4, 10, 10, 99))
    job = build_definitions(admin.workspace).resolve_job_def("publish_ems")
    tags, only = partitions.range_tags(admin.market, span("2024-03-01")), [dg.AssetKey(["ems", "published_indices"])]
    assert job.execute_in_process(tags=tags, asset_selection=only).success
    assert (("FR-DAILY", 4) in held(admin), "2024-03-04" in admin.values("FR-DAILY")) == (True, False)


def test_a_dry_run_shows_what_would_go_out_and_be_held_and_writes_nothing(admin):
    admin.load(day_of(4, 10, 10, 99) + day_of(4, 50, product="CP-NZU"), day_of(3, 13, 10, 10))
    before = {path: path.read_bytes() for path in admin.home.rglob("*") if path.is_file()}
    would = admin.api.run(dry_run=True)
    assert dict(would.select("index", "status").rows()) == {"ECMI": "final", "NZU-DAILY": "final"} | {
        "FR-DAILY": "held",
        "FRMI": "held",
    }
    assert (would.ok, any("is at 99.00" in warning for warning in would.warnings)) == (False, True)
    revised = admin.api.restate("ems", "2024-03-03", "2024-03-03", reason="a test", dry_run=True)
    assert revised.filter(index="FR-DAILY").select("value", "revision").rows() == [(11, 2)]
    assert {path: path.read_bytes() for path in admin.home.rglob("*") if path.is_file()} == before


CALM_BUT_FOR_ONE = day_of(4, *[10] * 8, 19)
"""The last trade is far off, and makes no value jump."""


@pytest.mark.parametrize("admission", ["notice", "reinstatement", "retraction"])
@pytest.mark.slow
def test_a_wild_trade_that_begins_to_count_later_is_doubted_then(admin, approve, admission):
    if admission == "notice":
        venues = [{"venue": "screen"}] * 8 + [{"venue": "off_exchange"}]
        admin.load([row | venue for row, venue in zip(CALM_BUT_FOR_ONE, venues, strict=True)])
    else:
        admin.load(CALM_BUT_FOR_ONE)
        admin.load([ruling("exclude", "2024-03-04", trade_id="N4-8")])
    admin.run()
    assert held(admin) == set()
    if admission == "notice":
        admin.load([ruling("include_off_exchange", "2024-03-05", to="2024-03-31")])
    elif admission == "reinstatement":
        admin.load([ruling("reinstate", "2024-03-05", trade_id="N4-8")])
    else:
        admin.retract(3)
    admin.load(day_of(5, 10, 10))
    admin.run()
    assert held(admin) == {("FRMI", 5)}
    approve()
    admin.load(day_of(6, 10, 10))
    admin.run()
    assert held(admin) == set()


@pytest.mark.parametrize("hold", ["warnings", "never"])
def test_a_run_that_warns_of_a_trade_for_a_later_day_says_that_a_hold_will_follow(admin, hold):
    def says_so():
        return any(line.startswith("Nothing is held yet") for line in messages(admin.run(), admin.home))

    admin.configure(f'[review]\nhold = "{hold}"')
    admin.load([*day_of(4, 10, 10), trade("wild", "2024-03-04 11:00", "2024-03-05", 100, 100)])
    assert (says_so(), held(admin)) == (hold == "warnings", set())
    admin.load(day_of(5, 10, 10))
    assert (says_so(), ("FRMI", 5) in held(admin)) == (False, hold == "warnings")


def test_a_ruling_may_not_be_approved_by_its_maker_because_a_later_date_went_out(admin, approve, monkeypatch):
    admin.configure('[review]\nhold = "warnings"\nsecond_person = true')
    admin.load(day_of(4, 10) + day_of(5, 10))
    monkeypatch.setenv("HUBMARK_USER", "ruler")
    admin.load([ruling("override", "2024-03-04", index="FR-DAILY", value=99)])
    admin.run()
    assert "2024-03-05" in admin.values("FR-DAILY")
    with pytest.raises(Refusal, match="ruler made load 3"):
        approve("ruler")


@pytest.mark.parametrize("run_first", [True, False])
def test_restating_a_late_wild_trades_day_frees_no_later_value(admin, run_first):
    admin.load(day_of(3, 10, 10, 10, 14), day_of(4, 10, 10))
    if run_first:
        admin.run()
    admin.restate("2024-03-03", "2024-03-03")
    admin.run()
    assert ("FRMI", 4) in held(admin)
    assert admin.values("FR-DAILY")["2024-03-03"] == "10.0000"


def test_nothing_is_built_on_a_new_value_that_a_restatement_holds(admin):
    on_hub(admin, index("DAY", "rolling_vwap", window=1, carry=True), '[review]\nhold = "warnings"')
    admin.load([same_day(1, 10), same_day(2, 99)], through="2024-04-03")
    admin.backfill("2024-04-01", "2024-04-02")
    admin.restate("2024-04-02", "2024-04-02")
    admin.backfill("2024-04-03", "2024-04-03")
    assert (held(admin), list(admin.values("DAY"))) == ({("DAY", 2), ("DAY", 3)}, ["2024-04-01"])
    with pytest.raises(Refusal, match="is built on DAY of 2024-04-02, which is held"):
        admin.api.approve("hub", admin.api.review("hub")["proposal"][-1], reason="checked")


def test_a_wild_trade_that_a_change_of_method_lets_in_is_doubted_then(admin):
    admitted = '[[indices.WEEK.changes]]\nfrom = 2024-04-02\nvenues = ["screen", "broker"]\n'
    on_hub(admin, index("WEEK", "rolling_vwap", window=7), admitted, '[review]\nhold = "warnings"')
    rows = [same_day(1, price) | {"trade_id": n, "venue": "screen"} for n, price in enumerate([10] * 8 + [19])]
    admin.load([*rows[:-1], rows[-1] | {"venue": "broker"}], since="2024-03-01")
    admin.run()
    admin.load([same_day(2, 10)])
    admin.run()
    assert (held(admin), admin.values("WEEK")) == ({("WEEK", 2)}, {"2024-04-01": "10.0000"})


@pytest.mark.parametrize(("price", "statuses"), [(141, {"running"}), (15, {"final"})])
def test_a_statement_waits_for_a_wild_trade_of_its_delivery_day(admin, price, statuses):
    parties = {"buyer": "Ash", "seller": "Sun", "venue": "bilateral"}
    prices = enumerate([14, price, 14])
    admin.load([trade(n, f"2024-03-04 10:0{n}", "2024-03-12", 9, p, "NGP-FR (D)", **parties) for n, p in prices])
    claim = {"certificate_id": "C1", "participant": "Sun", "delivery_day": "2024-03-12", "quantity": 5}
    admin.load([claim | {"received_at": "2024-03-04 12:00"}])
    admin.run()
    assert set(admin.api.fm_statement("2024-03-12", "2024-03-12")["status"]) == statuses


def test_nothing_stays_held_on_a_date_that_a_retraction_and_its_restatement_have_emptied(admin):
    admin.load(CALM_BUT_FOR_ONE, day_of(4, 50, product="CP-NZU"))
    admin.load(day_of(5, 10, 10))
    admin.run()
    assert ("FRMI", 5) in held(admin)
    admin.retract(4)
    admin.restate("2024-03-05", "2024-03-05")
    assert held(admin) == {("FR-DAILY", 4), ("FRMI", 4)}


def test_a_corrected_price_is_restated_although_the_restatement_of_the_wrong_one_still_waits(admin):
    admin.load(day_of(3, 100, 10, 10))
    admin.restate("2024-03-03", "2024-03-09")
    admin.load(day_of(3, 13, 10, 10))
    admin.restate("2024-03-03", "2024-03-03")
    assert admin.values("FR-DAILY")["2024-03-03"] == "11.0000"
