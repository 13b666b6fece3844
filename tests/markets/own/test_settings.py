"""`[markets]` and `[indices]`: their mistakes, their record, and their place in Dagster."""

import json
import tomllib

import dagster as dg
import pytest

from assets.core.refusals import Refusal
from assets.workspace.settings import checked_settings
from pipelines.definitions import build_definitions
from tests.admin import ruling, trade
from tests.markets.own.hub import index

MARKET = """
[markets.hub]
timezone = "Europe/Amsterdam"
calendar = "NL"
close = 18:00:00
"""
INDEX = """
[indices.HUB-WEEK]
market = "hub"
method = "rolling_vwap"
products = ["Day", "Weekend"]
venues = ["screen"]
window = 7
places = 3
unit = "EUR/MWh"
"""
MEAN = """
[indices.MEAN]
market = "hub"
method = "mean_of_daily"
of = "HUB-WEEK"
"""
ON = "2024-03-07"


def load(admin, name="hub"):
    admin.name = name
    return admin.load([trade("1", f"{ON} 10:00", ON, 10, "30.5", "Day")], since="2024-03-01")


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("window = 7", "window = 0", "indices.HUB-WEEK.window: found 0"),
        ("window = 7", "window = true", "indices.HUB-WEEK.window: found True"),
        ("window = 7", 'window = "year"', "indices.HUB-WEEK.window: found 'year'"),
        ("window = 7", "", "indices.HUB-WEEK.window: this key is needed"),
        ("places = 3", "places = 7", "indices.HUB-WEEK.places: "),
        ("places = 3", 'strip = "same_day"', "indices.HUB-WEEK.strip: unknown key for the method rolling_vwap"),
        ('"rolling_vwap"', '"median"', "indices.HUB-WEEK.method: unknown method: expected rolling_vwap"),
        ('method = "rolling_vwap"', "", "indices.HUB-WEEK.method: this key is needed"),
        ('"rolling_vwap"', '"strip_vwap"\nstrip = "same_day"\nlast_business_days = 5', "WEEK.last_business_days: only"),
        ('["screen"]', '["pit"]', "indices.HUB-WEEK.venues: found 'pit'"),
        ('["Day", "Weekend"]', "[]", "indices.HUB-WEEK.products: expected at least one"),
        ('["Day", "Weekend"]', '"Day"', "indices.HUB-WEEK.products: expected a list"),
        ('"Weekend"', '"day"', "indices.HUB-WEEK.products: found 'day', expected it spelt 'Day'"),
        ('market = "hub"', 'market = "hob"', "indices.HUB-WEEK.market: found 'hob'"),
        ('market = "hub"', 'market = "ems"', "indices.HUB-WEEK.commodity: this key is needed"),
        ("places = 3", 'commodity = "tin"', "indices.HUB-WEEK.commodity: found 'tin'"),
        ("Europe/Amsterdam", "Europe/Atlantis", "markets.hub.timezone: found"),
        ('"NL"', '"XX"', "markets.hub.calendar: 'XX' is not a known calendar"),
        ('"NL"', '"NL-XX"', "markets.hub.calendar: "),
        ("18:00:00", '"six"', "markets.hub.close: "),
        ("markets.hub", "markets.EMS", "markets.EMS: the name clashes with the built-in market ems"),
        ("markets.hub", "markets.site", "markets.site: the name clashes"),
        ("markets.hub", 'markets."../hub"', "markets.../hub: expected a name"),
        ("markets.hub", "markets.2nd", "markets.2nd: expected a name that begins with a letter"),
        ("markets.hub", "markets.nul", "markets.nul: no file"),
        ("indices.MEAN", "indices.frmi", "indices.frmi: the name clashes with FRMI of the market ems"),
        ("indices.MEAN", "indices.hub_week", "indices.hub_week: the name clashes with indices.HUB-WEEK"),
        ("indices.MEAN", 'indices."A B"', "indices.A B: expected a name"),
        (
            'of = "HUB-WEEK"',
            'of = "HUB-WEAK"',
            "indices.MEAN.of: 'HUB-WEAK' is not an index of the market hub. Did you",
        ),
        ('of = "HUB-WEEK"', 'of = "FRMI"', "indices.MEAN.of: 'FRMI' is not an index of the market hub"),
        ('of = "HUB-WEEK"', 'of = "mean"', "indices.MEAN.of: it would be a mean of itself"),
        ("places = 3", "minimum_volume = 0", "indices.HUB-WEEK.minimum_volume: the value should be greater than 0"),
        (
            "places = 3",
            'otherwise = "Carry"',
            "otherwise: 'Carry' is not an index of the market hub. Did you mean \"carry\"",
        ),
        ("places = 3", 'otherwise = "FRMI"', 'Expected "withhold", "carry" or another index of the same market'),
        ("places = 3", 'otherwise = "mean"', "WEEK.otherwise: it would be built on itself: HUB-WEEK needs MEAN needs"),
        ("places = 3", 'otherwise = "carry"\ncarry = false', "indices.HUB-WEEK.carry: otherwise"),
        ("[indices.MEAN]", "[indices]\nMEAN = 3\n[indices.OTHER]", "indices.MEAN: expected a table"),
    ],
)
def test_a_mistake_is_named_by_its_key(admin, old, new, named):
    admin.configure((MARKET + INDEX + MEAN).replace(old, new))
    result = admin.hubmark("status")
    assert result.code == 2
    assert named in result.err


@pytest.mark.parametrize(
    ("method", "keys", "named"),
    [
        ("combination", {"terms": {}}, "X.terms: expected at least one index"),
        ("combination", {"terms": {"HUB-WEEK": 0}}, "X.terms: found 0 for HUB-WEEK"),
        ("combination", {"terms": {"HUB-WEEK": 1, "hub-week": 1}}, "X.terms: found HUB-WEEK twice"),
        ("combination", {"terms": {"HUB-WEEK": "half"}}, "X.terms.HUB-WEEK: "),
        (
            "combination",
            {"terms": {"HUB-WEEK": 1, "FRMI": 1}},
            "X.terms.FRMI: 'FRMI' is not an index of the market hub",
        ),
        ("combination", {"terms": {"HUB-WEEK": 1, "x": 1}}, "X.terms.x: it would be built on itself: X needs X"),
        ("rolling_vwap", {"window": 1, "otherwise": "HUB-WEEK"}, "X.otherwise: HUB-WEEK is in EUR/MWh, expected"),
        ("strip_vwap", {"strip": "same_day", "opens": "18:00:01"}, "X.opens: .* the close at 18:00:00"),
        ("strip_vwap", {"strip": "same_day", "opens": "11:00:00", "cut_off": "10:00:00"}, "X.opens: .* the cut_off"),
        ("mean_of_prices", {"series": []}, "X.series: expected at least one"),
    ],
)
def test_a_mistake_in_a_method_is_named_by_its_key(method, keys, named):
    with pytest.raises(Refusal, match=f"indices.{named}"):
        checked_settings(tomllib.loads(MARKET + INDEX + index("X", method, **keys)), "hubmark.toml")


def test_an_index_has_one_commodity(admin):
    on_ems = INDEX.replace('"hub"', '"ems"')
    admin.configure(on_ems.replace('"Day", "Weekend"', '"CP-NZU", "NGP-FR (D)"'))
    assert "indices.HUB-WEEK.products: an index has one commodity" in admin.hubmark("indices").err
    admin.configure(on_ems + 'commodity = "carbon"')
    [receipt] = load(admin, "ems")
    covering = receipt.incoming.covering
    assert ([feed.commodity for feed in covering.covered], covering.warnings) == (["carbon"], ())
    admin.run()
    assert [(row["index"], row["value"]) for row in admin.show()] == [("HUB-WEEK", "30.500")]


def test_a_recipe_holds_its_own_markets_tables_alone(admin):
    elsewhere = MARKET.replace("hub", "other") + '[site]\ntitle = "Ours"\n'
    admin.configure(MARKET + INDEX + elsewhere + MEAN.replace('"hub"', '"ems"').replace("HUB-WEEK", "FRMI"))
    recorded = {name: json.loads(admin.workspace.market(name).recipe)["settings"] for name in ("hub", "ems", "gsh")}
    assert {table: list(keys) for table, keys in recorded["hub"].items()} == {
        "markets": ["hub"],
        "indices": ["HUB-WEEK"],
    }
    assert (list(recorded["ems"]), list(recorded["ems"]["indices"])) == (["ems", "indices"], ["MEAN"])
    assert list(recorded["gsh"]) == ["gsh"]


@pytest.mark.parametrize("later", [MARKET + INDEX.replace("places = 3", "places = 0"), MARKET, ""])
def test_the_record_outlives_the_settings(admin, later):
    admin.configure(MARKET + INDEX)
    load(admin)
    admin.run()
    admin.configure(later)
    assert "hub: 1 revision and 1 load checked, no faults" in admin.hubmark("verify").out
    assert admin.hubmark("explain", "hub-week", ON).out.startswith(f"HUB-WEEK on {ON}: 30.500 EUR/MWh")


def test_reinstatement_is_prospective_only(admin):
    admin.configure(MARKET + INDEX)
    load(admin)
    admin.run()
    with pytest.raises(Refusal, match="prospective only"):
        admin.load([ruling("reinstate", ON, trade_id="1")])


def test_a_market_with_a_hyphen_runs_in_dagster(admin):
    empty = MARKET.replace("hub", "class")
    on_gsh = INDEX.replace("HUB-WEEK", "DAILY").replace('"hub"', '"gsh"')
    admin.configure((MARKET + INDEX + MEAN).replace("hub", "My-Hub") + empty + on_gsh)
    definitions = build_definitions(admin.workspace)
    dg.Definitions.validate_loadable(definitions)
    assert definitions.resolve_schedule_def("my_hub_daily").cron_schedule == "5 18 * * *"
    keys = {key.to_user_string() for key in definitions.resolve_all_asset_keys()}
    assert {f"my-hub/{name}" for name in ("raw_trades", "eligible_trades", "published_indices")} < keys
    assert "gsh/own_daily_values" in keys
    load(admin, "my-hub")
    assert admin.hubmark("run", "MY-HUB").code == 0
    assert admin.values("HUB-WEEK") == {ON: "30.500"}
