import json
import re

from tests.desk import ROOT, ruling
from tests.ngx.deals import figures, live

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


def test_each_kind_of_average(desk):
    desk.configure(SETTINGS)
    desk.load([*WTI, *MID, *prices("month", {"05-01": "4.15"})], through="2013-05-31")
    desk.run()
    found = {name: figures(desk, name, "date", "value") for name in ("CMA", "ARGUS", "GROUP", "FLOW", "BIDWEEK")}
    assert found == {
        "CMA": [("2013-05-31", "90.2333")],
        "ARGUS": [("2013-05-31", "0.0050")],
        "GROUP": [("2013-05-31", "45.67")],
        "FLOW": [],
        "BIDWEEK": [("2013-05-01", "4.1500")],
    }
    assert (
        desk.findings("withheld")["FLOW", "2013-05-06"] == "wti has no price for 2013-05-02, 2013-05-04 to 2013-05-05"
    )
    assert [int(value[:2]) for value in desk.values("DNS").values()] == [90, 90, 91, 91, 91, *[93] * 8]
    assert live(desk, "2013-05-03")["CMA"] == "89.4000"
    account = json.loads(desk.hubmark("explain", "CMA", "2013-05-31", "--format", "json").out)
    assert (len(account["prices"]), account["working"][-1][-7:]) == (3, "90.2333")
    assert desk.faults() == []


def test_what_is_missing_withholds_and_a_determination_supplies(desk):
    desk.configure(SETTINGS)
    desk.load(WTI[:1])
    desk.load([*WTI[1:], *prices("wti", {"06-03": 95}), *prices("month", {"06-03": 4})], through="2013-06-30")
    desk.load([ruling("determine", "2013-06-01", index="BIDWEEK", value="4.2")])
    desk.run()
    gap = "no file of prices covers 2013-05-02"
    assert desk.findings("withheld") == {
        **dict.fromkeys([("DNS", "2013-05-02"), ("FLOW", "2013-05-06")], gap),
        **{(name, "2013-05-31"): gap for name in ("CMA", "ARGUS", "GROUP")},
        ("GROUP", "2013-06-30"): "mid has no price for 2013-06-01 to 2013-06-30",
        ("BIDWEEK", "2013-06-03"): "the figure of a month is loaded under its first day, 2013-06-01",
    }
    assert (desk.values("CMA"), desk.values("BIDWEEK")) == ({"2013-06-30": "93.9000"}, {"2013-06-01": "4.2000"})


def test_the_examples_in_the_docs_are_sound(desk):
    desk.configure("\n".join(re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "ngx.md").read_text(), re.DOTALL)))
    assert {"WTI-CMA", "HENRY-DAILY"} <= set(desk.market.indices)
    assert desk.market.indices["NGX-DA-UNION-DAWN"].unit == "CAD/GJ"
