"""Appendix A, 3.5: a strip that is announced for some locations only."""

import json
from dataclasses import replace

import pytest

from assets.core.refusals import Refusal
from assets.ledger.values.building import SECOND_CALCULATION
from assets.publishing.request import Request
from tests.admin import Admin, ruling, span
from tests.markets.ngx.deals import deal, figures

# Thursday 4 July 2013 and the Friday after it are business days in Alberta.
EVE, USUAL, LONG, LONGER = "2013-07-03", "2013-07-04", ("2013-07-04", "2013-07-05"), ("2013-07-04", "2013-07-08")


def announcing(*strips):
    entries = (
        f"[[ngx.day_ahead_strips]]\ntraded_on = {EVE}\nfirst = {first}\nlast = {last}\n"
        + ("" if locations is None else f"locations = {json.dumps(locations)}\n")
        for (first, last), locations in strips
    )
    return "".join(entries)


@pytest.fixture(scope="module")
def holiday(tmp_path_factory):
    admin = Admin(tmp_path_factory.mktemp("ngx"), "ngx")
    admin.configure(announcing((LONG, ["GTN Malin", "TCPL-Niagara"]), (LONGER, ["Union-Dawn"])))
    places = ("AB-NIT", "GTN Malin", "Union-Dawn")
    trades = [deal(EVE, strip, n, 10, location=at) for n, strip in enumerate((USUAL, LONG, LONGER), 1) for at in places]
    trades += [deal("2013-07-04", "2013-07-05", 6, 10, location=at) for at in places]
    trades += [deal(EVE, LONG, 7, location="TCPL-Iroquois")]
    admin.load(trades, since="2013-06-28", through="2013-07-31")
    admin.run()
    return admin


def test_each_location_has_the_rows_and_month_of_its_own_strips(holiday):
    def rows(place):
        return figures(holiday, f"NGX-DA-{place}", "period_end", "value", "volume")

    assert rows("AB-NIT") == [("2013-07-04", "1.0000", "10"), ("2013-07-05", "6.0000", "10")]
    assert rows("AB-NIT-MONTH") == [("2013-07-31", "3.5000", "20")]
    assert rows("GTN-MALIN") + rows("GTN-MALIN-MONTH") == [
        ("2013-07-05", "2.0000", "20"),
        ("2013-07-31", "2.0000", "20"),
    ]
    assert rows("UNION-DAWN") + rows("UNION-DAWN-MONTH") == [
        ("2013-07-08", "3.0000", "50"),
        ("2013-07-31", "3.0000", "50"),
    ]
    account = json.loads(holiday.hubmark("explain", "NGX-DA-UNION-DAWN", EVE, "--format", "json").out)
    assert any("exactly 2013-07-04 to 2013-07-08" in line for line in account["working"])


def test_a_location_that_the_announcement_left_out_is_a_near_miss(holiday):
    detail = f"no trade is for exactly {USUAL}, but one made on {EVE} is for 2013-07-04 to 2013-07-05"
    assert holiday.findings("missing") == {("NGX-DA-TCPL-IROQUOIS", EVE): detail}


def test_a_determination_goes_by_the_locations_own_dates(holiday):
    places = ("TCPL-NIAGARA", "TCPL-CHIPPAWA")
    with pytest.raises(Refusal, match="a date on which NGX-DA-TCPL-NIAGARA is calculated") as refusal:
        holiday.load([ruling("determine", "2013-07-04", index=f"NGX-DA-{place}", value=1) for place in places])
    assert "CHIPPAWA" not in str(refusal.value)


@pytest.mark.tables
def test_the_second_calculation_objects_to_another_locations_strip(holiday, admin):
    admin.configure(announcing((LONG, None)))
    checks = {step.table.name: step.check for step in holiday.market.steps}
    market = replace(admin.market, steps=tuple(replace(s, check=checks[s.table.name]) for s in admin.market.steps))
    with holiday.ledger.exclusively():
        built = holiday.workspace.plan_run(market, Request("backfill", span(EVE))).build("day_ahead_rows")
    objected = built.objections[SECOND_CALCULATION]["index"].to_list()
    assert objected == ["NGX-DA-AB-NIT", "NGX-DA-TCPL-IROQUOIS", "NGX-DA-UNION-DAWN"]


@pytest.mark.parametrize(
    ("first", "second", "complaint"),
    [
        (["GTN Malin", "Union-Dawn"], ["Union-Dawn"], f"two entries have the location Union-Dawn .* {EVE}"),
        (None, ["GTN Malin"], "two entries have the location GTN Malin"),
        (["AB-NIT"], ["Dawn"], "expected a day-ahead location"),
        (["AB-NIT"], [], "at least one location"),
    ],
)
def test_a_mistake_in_the_locations_is_named(admin, first, second, complaint):
    admin.configure(announcing((LONG, first), (LONGER, second)))
    with pytest.raises(Refusal, match=complaint):
        _ = admin.market
