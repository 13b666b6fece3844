"""Mistakes in `changes` and `[retired]`, and what the recipe records."""

import json
import tomllib

import pytest

from assets.core.refusals import Refusal
from assets.workspace.catalogue import build_market
from assets.workspace.settings import checked_settings
from tests.workspace.hub import MARKET, change, index

JULY, AUGUST = "2024-07-01", "2024-08-01"
SOUND = change("indices.D", JULY, "places = 2")


def settings(text):
    return checked_settings(tomllib.loads(MARKET + index() + text), "s")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SOUND + change("indices.D", AUGUST, 'venues = ["x"]'), "indices.D.changes.1.venues: found 'x'"),
        (change("indices.D", JULY, "venue = 1"), "indices.D.changes.0.venue: unknown key for the method"),
        (SOUND + SOUND, "indices.D.changes.1.from: expected a date after 2024-07-01"),
        (change("indices.D", AUGUST, "places = 1") + SOUND, "changes.1.from: expected a date after 2024-08-01"),
        ("[[ems.changes]]\ngas_close = 18:00:00", "ems.changes.0.from: this key is needed"),
        (change("ems", "2024-07-01T10:00:00", "gas_close = 18:00:00"), "ems.changes.0.from: expected a date"),
        (change("ems", "0001-01-01", "gas_close = 18:00:00"), "ems.changes.0.from: expected a date"),
        (change("gsh", JULY, ""), "gsh.changes.0: expected a setting to change"),
        (f"[ngx.changes]\nfrom = {JULY}", "ngx.changes: expected a table for each change"),
        (change("ems", JULY, "platform_opens = 19:00:00"), "ems.changes.0: expected platform_opens"),
        (change("markets.hub", JULY, 'timezone = "UTC"'), "markets.hub.changes.0.timezone: this key cannot change"),
        (change("markets.hub", JULY, 'calendar = "XX"'), "markets.hub.changes.0.calendar: 'XX' is not a known"),
        (change("indices.D", JULY, 'method = "strip_vwap"'), "indices.D.changes.0.method: this key cannot change"),
        (change("indices.D", JULY, 'unit = "EUR/GJ"'), "indices.D.changes.0: the unit of D would change"),
        (change("ngx", JULY, 'day_ahead_units = { Union-Dawn = "CAD/GJ" }'), "ngx.changes.0: the unit of NGX-DA-UN"),
        (change("indices.D", JULY, 'unset = ["carry"]'), "indices.D.changes.0.unset: 'carry' is not set"),
        (change("indices.D", JULY, 'unset = ["window"]'), "indices.D.changes.0.window: this key is needed"),
        (change("indices.X", JULY, "places = 2"), "indices.X.method: this key is needed"),
        (f"[retired]\nFRMY = {JULY}", "retired.FRMY: there is no such index. Did you mean FRMI?"),
        (f"[retired]\nD = {JULY}\nd = {JULY}", "retired.d: D is named twice"),
        ("[retired]\nD = true", "retired.D: expected a date"),
    ],
)
def test_a_mistake_is_refused_under_its_key(text, message):
    with pytest.raises(Refusal) as refused:
        settings(text)
    assert message in str(refused.value)


def test_means_cannot_swap_which_is_built_on_which():
    means = index("A", "mean_of_daily", 'of = "D"') + index("B", "mean_of_daily", 'of = "A"')
    with pytest.raises(Refusal, match="built on each other"):
        settings(means + change("indices.A", JULY, 'of = "B"') + change("indices.B", JULY, 'of = "D"'))


def test_a_recipe_holds_only_its_own_markets_changes_and_retirements():
    plain, changed = settings(""), settings(f"{SOUND}[retired]\nD = {AUGUST}")
    assert build_market("ems", changed).recipe == build_market("ems", plain).recipe
    before, after = (json.loads(build_market("hub", given).recipe) for given in (plain, changed))
    assert (after.pop("editions")[0]["settings"]["indices"]["D"]["places"], after.pop("retired")) == (2, {"D": AUGUST})
    assert after == before


def test_a_markets_inner_tables_change_entry_by_entry():
    hours = "hours.{} = {{ opens = 06:00:00, closes = 12:00:00 }}\n".format
    market = build_market("ngx", settings(f"[ngx]\n{hours('gas')}" + change("ngx", JULY, hours("crude"))))
    assert [name for name, given in market.timetable.settings.hours if given] == ["gas", "crude"]
