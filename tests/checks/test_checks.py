import random
import shlex
from collections import Counter
from dataclasses import replace

import dagster as dg
import pytest

from assets.checks import dominance
from assets.checks.check import WARNINGS
from assets.checks.on_values import ValueCheck
from assets.checks.registry import CHECKS
from assets.core.days import DAY
from assets.core.refusals import Refusal
from assets.ledger.values import findings
from assets.publishing.messages import with_remedy
from assets.publishing.request import Request
from pipelines.instance import open_instance
from tests.admin import day, ruling, trade
from tests.markets.own.hub import index, on_hub, same_day
from tests.pipelines.unattended.tools import spot


def warned(admin, action="run"):
    """Publish what is due. Returns the sentences by check."""
    span = findings.waiting_span(admin.market, admin.workspace.snapshot(admin.market))
    by_check = admin.publish(Request(action, span)).warnings.rows_by_key("check", named=True, include_key=True)
    return {check: [with_remedy(row, admin.name, admin.home) for row in rows] for check, rows in by_check.items()}


def steady(day, price="10"):
    return [spot(day * 10 + number, day, price) for number in range(4)]


@pytest.mark.parametrize("trade_id", ["T9", "it's $(x) `y`", "--help"])
def test_an_outlier_is_named_once_with_a_command_that_excludes_it(admin, trade_id):
    admin.load([*steady(3), spot(9, 3, "100") | {"trade_id": trade_id}])
    [sentence] = warned(admin)["outlying_trades"]
    assert "is at 100.00, far from the prevailing 10.00" in sentence
    admin.load(steady(4))
    assert "outlying_trades" not in warned(admin)
    program, _, home, *words = shlex.split(sentence.partition("To leave it out: ")[2])
    assert (program, home, admin.hubmark(*words).code) == ("hubmark", str(admin.home), 0)
    admin.restate()
    assert admin.values("FR-DAILY")["2024-06-03"] == "10.0000"


def test_a_trade_that_does_not_count_is_no_outlier(admin):
    odd = [spot(1, 3, "99", status="void"), spot(2, 3, "99", venue="bilateral"), spot(35, 3, "99")]
    admin.load([*steady(3), *odd], [ruling("exclude", "2024-06-03", trade_id="T35")])
    assert warned(admin) == {}


def test_a_late_outlier_is_named_by_the_next_run(admin):
    admin.load([*steady(3), *steady(4)])
    assert warned(admin, "backfill") == {}
    admin.load([spot(1, 3, "99"), *steady(5)])
    assert [sentence[:9] for sentence in warned(admin, "backfill")["outlying_trades"]] == ["Trade T1 "]


def test_a_forward_month_is_not_measured_against_the_day(admin):
    admin.load([*steady(3), trade("M", "2024-06-03 10:31", ("2024-12-01", "2024-12-31"), 100, 20)])
    assert warned(admin) == {}


@pytest.mark.parametrize(
    ("prices", "settings", "expected"),
    [
        (("10", "12"), "", None),
        (("10", "12.01"), "", "from 10.0000 to 12.0100 on 2024-06-04 (+20%)"),
        (("10", "12.01"), "jump_percent = 25", None),
        (("-10", "-13"), "", "from -10.0000 to -13.0000 on 2024-06-04 (-30%)"),
        (("0", "0.2"), "", None),
        (("0", "0.25"), "", "from 0.0000 to 0.2500 on 2024-06-04"),
    ],
)
def test_a_jump_is_measured_from_the_value_before(admin, prices, settings, expected):
    admin.configure(f"[warnings]\n{settings}")
    admin.load([spot(1, 3, prices[0])])
    warned(admin)
    admin.load([spot(2, 4, prices[1])])
    assert warned(admin).get("jumps") == (expected and [f"FR-DAILY jumped {expected}."])


def test_a_party_dominates_by_what_it_bought_and_sold(admin):
    sides = [("Big", "A"), ("B", "Big"), ("Big", "Big"), ("Big", None), ("C", "D")]
    admin.load([spot(number, 3, buyer=buyer, seller=seller) for number, (buyer, seller) in enumerate(sides)])
    assert warned(admin) == {"dominance": ["Big bought or sold 80% of the volume behind FR-DAILY of 2024-06-03."]}


def test_shares_of_rolling_windows_agree_with_a_count_by_day(admin, monkeypatch):
    chance, trades, shares = random.Random(1), [], []
    for number in range(60):
        first = day("2024-05-01") + DAY * number
        strip = (first, first + DAY * chance.randrange(9))
        buyer, seller = chance.sample("ABCD", 2)
        trades.append(trade(number, f"{first} 10:00", strip, chance.randint(1, 99), 10, buyer=buyer, seller=seller))
    admin.configure("[warnings]\ndominance_percent = 0.001")
    admin.load(trades)

    def noting(exam, values):
        found = dominance._find(exam, values).join(values.select("ref", "date"), on="ref")
        shares.extend(found.select("subject", "date", "cause", "share").rows())
        return found.drop("date").clear()

    monkeypatch.setitem(CHECKS, "dominance", replace(dominance.CHECK, look=ValueCheck("dominance", noting, str).look))
    warned(admin)
    for value in admin.show("FRMI"):
        volumes, first, last = Counter(), day(value["period_start"]), day(value["period_end"])
        for row in trades:
            days = max((min(last, row["delivery_end"]) - max(first, row["delivery_start"])).days + 1, 0)
            volumes.update(dict.fromkeys((row["buyer"], row["seller"]), days * row["quantity"]))
        found = {party: share for name, when, party, share in shares if (name, when) == ("FRMI", last)}
        assert found == pytest.approx({party: 100 * own / int(value["volume"]) for party, own in volumes.items()})
    assert len(shares) > 100


def test_other_markets_are_watched_too_and_add_their_own_cautions(admin):
    admin.name = "gsh"
    deal = {"product": "Gas - NG DA Days", "location": "WAL", "buyer": "Big"}
    rows = [trade(n, f"2024-06-04 10:0{n}", "2024-06-05", 100, p, **deal) for n, p in enumerate((9, 9, 90, 9, 9))]
    month = trade("M", "2024-06-04 11:00", ("2024-06-05", "2024-07-04"), 9000, 9, **deal | {"buyer": "Other"})
    orders = "order_id,product,location,delivery_start,delivery_end,side,price,quantity,opened_at,closed_at,all_or_none"
    admin.load([*rows, month], f"{orders}\n", since="2024-06-03", through="2024-06-04")
    found = warned(admin)
    assert found["dominance"] == ["Big bought or sold 100% of the volume behind GSH-WAL of 2024-06-04."]
    assert "exclude gsh 2 --from 2024-06-04" in found["outlying_trades"][0]
    assert found["jumps"] == ["GSH-WAL jumped from 5.00 to 25.20 on 2024-06-04 (+404%)."]
    assert "$5" in found["cautions"][0]


def test_a_run_prints_a_few_warnings_as_checks_that_block_nothing(admin):
    admin.load([spot(number, number, 10 * (1 + number % 2)) for number in range(1, 14)])
    result = admin.hubmark("run")
    assert (result.code, result.err.count("FR-DAILY jumped"), len(admin.values("FR-DAILY"))) == (0, 10, 13)
    assert "The check jumps has 2 more warnings" in result.err
    key = dg.AssetCheckKey(dg.AssetKey(["ems", "published_indices"]), "jumps")
    with open_instance(admin.workspace) as instance:
        check = instance.event_log_storage.get_latest_asset_check_execution_by_key([key])[key].evaluation
    assert (check.passed, check.severity) == (False, dg.AssetCheckSeverity.WARN)


def test_a_fault_in_a_warning_is_reported_and_stops_nothing(admin, monkeypatch):
    monkeypatch.setitem(CHECKS, "outlying_trades", replace(CHECKS["outlying_trades"], look=lambda *_: 1 / 0))
    admin.load(steady(3))
    assert "could not be made: ZeroDivisionError" in warned(admin)["outlying_trades"][0]
    assert admin.values("FR-DAILY") == {"2024-06-03": "10.0000"}


def test_a_daily_series_that_stops_early_is_named(admin):
    admin.name = "ngx"
    admin.configure(
        "".join(f'[ngx.third_party.{name}]\nseries = "{name}"\nunit = "USD"\n' for name in ("EAST", "WEST"))
    )
    days = {"EAST": (1, 2), "WEST": range(1, 29)}
    admin.load([{"series": name, "day": f"2023-02-{day:02}", "price": 2} for name, own in days.items() for day in own])
    assert warned(admin) == {
        "cautions": ["EAST of 2023-02-28 takes EAST only up to 2023-02-02. Are its later prices loaded?"]
    }


@pytest.mark.parametrize(
    ("east", "west", "is_named"),
    [
        (["03-28", "03-29"], ["03-30", "03-31"], True),
        (["03-28", "03-29", "04-03"], ["03-30", "03-31"], False),  # A holiday of its own: it goes on.
        (["04-27", "04-28"], ["04-29", "04-30"], False),  # The other has prices at weekends.
    ],
)
def test_so_is_one_that_is_a_day_or_two_behind_another(admin, east, west, is_named):
    admin.name = "ngx"
    admin.configure('[ngx.third_party.EAST]\nseries = "EAST"\nunit = "USD"\n')
    days = {"EAST": east, "WEST": west}
    rows = [{"series": name, "day": f"2023-{day}", "price": 2} for name, own in days.items() for day in own]
    admin.load(rows, since=f"2023-{east[0][:2]}-01")
    is_behind = any("only up to" in text for text in warned(admin).get("cautions", ()))
    assert (is_behind, len(admin.values("EAST"))) == (is_named, 1)


def test_a_check_can_be_switched_off_and_an_unknown_one_is_refused(admin):
    admin.configure('[warnings]\noff = ["jumps"]')
    admin.load([*steady(3), *steady(4), spot(9, 4, "100")])
    assert list(warned(admin)) == ["outlying_trades"]
    admin.configure('[warnings]\noff = ["jump"]')
    with pytest.raises(Refusal, match=r"warnings\.off"):
        admin.run()


def test_an_index_may_have_a_threshold_of_its_own(admin):
    on_hub(admin, index("CALM", "rolling_vwap", window=1), index("WILD", "rolling_vwap", window=1, jump_percent=60))
    admin.load([same_day(1, 10), same_day(2, 15)])
    assert warned(admin) == {"jumps": ["CALM jumped from 10.0000 to 15.0000 on 2024-04-02 (+50%)."]}


def test_many_outliers_of_one_day_are_one_stored_warning(admin):
    admin.configure('[review]\nhold = "warnings"')
    prices = [10, 10, 10, 99] * 50
    admin.load([spot(0, 3, price) | {"trade_id": f"T{number:03}"} for number, price in enumerate(prices)])
    admin.run()
    assert admin.warnings().filter(check="outlying_trades")["covers"].list.len().to_list() == [50]


def test_the_table_of_warnings_has_the_declared_columns(admin):
    admin.load(steady(3))
    assert [name for name, *_ in admin.sql("DESCRIBE warnings")] == list(WARNINGS.names)
