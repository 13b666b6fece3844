import json
import re

import pytest

from assets.core.refusals import Refusal
from assets.workspace.settings import checked_settings
from tests.admin import ROOT, ruling
from tests.markets.ngx.deals import figures, live
from tests.markets.own.hub import has_formulas

SETTINGS = """
[ngx.third_party]
CMA = {series = "wti", unit = "USD/bbl", differential = -1.1}
DNS = {series = "wti", unit = "USD/bbl", method = "single", period = "day", carry_when_closed = true}
ARGUS = {series = "mid", unit = "USD/bbl", round_up_to_cent = true}
GROUP = {series = ["wti", "mid"], unit = "USD/bbl", places = 2}
FLOW = {series = "wti", unit = "u", period = "flow_days", flow_days = [{first = 2013-05-02, last = 2013-05-06}]}
BIDWEEK = {series = "month", unit = "USD/MMBtu", method = "single"}
"""


def prices(series, by_day):
    return [{"series": series, "day": f"2013-{day}", "price": price} for day, price in by_day.items()]


WTI = prices("wti", {"05-01": 90, "05-03": 91, "05-06": 93})
MID = prices("mid", {"05-01": "1.005", "05-02": "-1.005"})


def test_each_kind_of_average(admin):
    admin.configure(SETTINGS)
    admin.load([*WTI, *MID, *prices("month", {"05-01": "4.15"})], through="2013-05-31")
    admin.run()
    found = {name: figures(admin, name, "date", "value") for name in ("CMA", "ARGUS", "GROUP", "FLOW", "BIDWEEK")}
    assert found == {
        "CMA": [("2013-05-31", "90.2333")],
        "ARGUS": [("2013-05-31", "0.0050")],
        "GROUP": [("2013-05-31", "45.67")],
        "FLOW": [],
        "BIDWEEK": [("2013-05-01", "4.1500")],
    }
    assert (
        admin.findings("withheld")["FLOW", "2013-05-06"] == "wti has no price for 2013-05-02, 2013-05-04 to 2013-05-05"
    )
    assert [int(value[:2]) for value in admin.values("DNS").values()] == [90, 90, 91, 91, 91, *[93] * 8]
    assert live(admin, "2013-05-03")["CMA"] == "89.4000"
    account = json.loads(admin.hubmark("explain", "CMA", "2013-05-31", "--format", "json").out)
    assert (len(account["prices"]), account["working"][-1][-7:]) == (3, "90.2333")
    assert has_formulas(admin, "CMA", "2013-05-31")
    assert has_formulas(admin, "ARGUS", "2013-05-31")
    assert admin.faults() == []


def test_what_is_missing_withholds_and_a_determination_supplies(admin):
    admin.configure(SETTINGS)
    admin.load(WTI[:1])
    admin.load([*WTI[1:], *prices("wti", {"06-03": 95}), *prices("month", {"06-03": 4})], through="2013-06-30")
    admin.load([ruling("determine", "2013-06-01", index="BIDWEEK", value="4.2")])
    admin.run()
    gap = "no file of wti prices covers 2013-05-02"
    assert admin.findings("withheld") == {
        **dict.fromkeys([("DNS", "2013-05-02"), ("FLOW", "2013-05-06")], gap),
        **{(name, "2013-05-31"): gap for name in ("CMA", "GROUP")},
        ("GROUP", "2013-06-30"): "no file of mid prices covers any day",
        ("BIDWEEK", "2013-06-03"): "the figure of a month is loaded under its first day, 2013-06-01",
    }
    assert (admin.values("CMA"), admin.values("BIDWEEK")) == ({"2013-06-30": "93.9000"}, {"2013-06-01": "4.2000"})


def test_a_differential_in_us_dollars_a_barrel_takes_the_mean_rate(admin):
    terms = 'series = "sweet", unit = "CAD/m3", differential = -2.5, differential_unit = "USD/bbl"'
    admin.configure(f'[ngx.third_party]\nM = {{{terms}}}\nD = {{{terms}, period = "day", barrels_per_m3 = 6.29287}}')
    admin.load(prices("sweet", {"05-01": 600, "05-04": 601}), through="2013-05-31")
    admin.load([{"day": f"2013-05-0{day}", "usd_cad": rate} for day, rate in ((1, "1.01"), (2, "1.02"), (3, "1.04"))])
    admin.run()
    assert admin.findings("withheld") == {("M", "2013-05-31"): "no file of rates covers 2013-05-06"}
    # Saturday takes Friday's rate: 601 - 2.5 x 6.29287 x 1.04.
    assert admin.values("D") == {"2013-05-01": "584.1105", "2013-05-04": "584.6385"}
    admin.load("day,usd_cad\n", since="2013-05-04", through="2013-05-31")
    admin.run()
    # 600.5 - 2.5 x 6.289811 x 3.07 / 3
    assert admin.values("M") == {"2013-05-31": "584.4086"}
    account = json.loads(admin.hubmark("explain", "M", "2013-05-31", "--format", "json").out)
    assert len(account["rates"]) == 3
    assert has_formulas(admin, "M", "2013-05-31")
    assert "-2.5 USD/bbl x 6.289811 bbl/m3 x 1.0233333333... CAD/USD = -16.091433141" in account["working"][2]
    assert admin.faults() == []


def test_a_settlement_is_that_of_the_matching_contract_month(admin):
    terms = 'unit = "USD/bbl", method = "single", period = "day", carry_when_closed = true'
    admin.configure(f'[ngx.third_party]\nM2 = {{series = "CL {{year}}-{{month}}", months_ahead = 2, {terms}}}')
    december, january = prices("CL 2013-12", {"10-31": 90, "11-01": 91}), prices("CL 2014-01", {"10-31": 8, "11-01": 9})
    admin.load([*december, *january], through="2013-11-02")
    admin.run()
    assert figures(admin, "M2", "date", "period_start", "period_end", "value") == [
        ("2013-10-31", "2013-12-01", "2013-12-31", "90.0000"),
        ("2013-11-01", "2014-01-01", "2014-01-31", "9.0000"),
        ("2013-11-02", "2014-01-01", "2014-01-31", "9.0000"),
    ]
    account = json.loads(admin.hubmark("explain", "M2", "2013-11-02", "--format", "json").out)
    assert [(row["series"], row["price_of"]) for row in account["prices"]] == [("CL 2014-01", "2013-11-01")]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"differential_unit": "USD/bbl"}, 'only a price with unit = "CAD/m3"'),
        ({"barrels_per_m3": 6.3}, "only differential_unit"),
        ({"months_ahead": 1}, 'only period = "day"'),
        ({"months_ahead": 2, "period": "day"}, "expected the contract month in each name"),
    ],
)
def test_keys_that_do_not_go_together(keys, cause):
    with pytest.raises(Refusal, match=cause):
        checked_settings({"ngx": {"third_party": {"A": {"series": "CL", "unit": "USD/bbl"} | keys}}}, "hubmark.toml")


def examples(page):
    return "\n".join(re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL))


def test_the_examples_in_the_docs_are_sound(admin):
    admin.configure(examples("reference/methods.md") + examples("markets/third-party-prices.md"))
    assert {"WTI-CMA", "HENRY-DAILY"} <= set(admin.market.indices)
    assert {"FR-SPREAD", "WTI-MONTH"} <= {name for market in admin.workspace.markets() for name in market.indices}
    admin.configure(examples("markets/ngx.md"))
    assert admin.market.indices["NGX-DA-UNION-DAWN"].unit == "CAD/GJ"
