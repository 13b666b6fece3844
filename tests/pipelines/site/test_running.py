"""Running values: shown where the settings ask, and never a way round a hold or an embargo."""

import pytest

from tests.admin import ruling
from tests.markets.ngx.deals import deal, month
from tests.markets.own.hub import index, on_hub, same_day
from tests.pipelines.site.test_notices import stamp
from tests.pipelines.site.test_site import built, words
from tests.pipelines.unattended.tools import Clock, spot


def running(admin):
    return words(built(admin)[f"running/{admin.name}.html"])


@pytest.fixture
def trading(admin, monkeypatch):
    """It is noon on 4 June, and the values of 3 June are published."""
    admin.name, admin.time = "ngx", Clock(monkeypatch, "2024-06-04T12:00-06:00")
    admin.configure('[site]\nrunning = ["NGX"]')
    admin.load([deal("2024-06-03", "2024-06-03", 2), deal("2024-06-03", month("2024-07"), 3)], since="2024-06-01")
    admin.run()
    return admin


def todays(price, minute, **more):
    return deal(f"2024-06-04 09:{minute:02}:00", "2024-06-04", price, **more)


@pytest.mark.slow
def test_they_follow_each_load_are_marked_and_reach_no_feed(trading):
    before = stamp(trading)
    trading.load([todays("2.1111", 0, trade_id="Kauri-1", buyer="Kauri")])
    assert stamp(trading) != before
    site = built(trading)
    page = words(site["running/ngx.html"])
    for part in ("not indices", "NGX-SD-DAILY 4 Jun 2024 2.1111", "NGX-SD-2A 1\N{EN DASH}30 Jun 2024 2.0556", "3.0000"):
        assert part in page
    assert [name for name, text in site.items() if "2.1111" in text or "Kauri" in text] == ["running/ngx.html"]
    assert "Kauri" not in page
    trading.configure("")
    assert not any(name.startswith("running") for name in built(trading))


@pytest.mark.parametrize(("hold", "remedy"), [("never", "clear"), ("warnings", "exclude")])
@pytest.mark.slow
def test_none_counts_an_outlying_trade_before_or_after_a_run_has_seen_it(trading, hold, remedy):
    trading.configure(f'[site]\nrunning = ["ngx"]\n[review]\nhold = "{hold}"\n[warnings]\noff = ["jumps"]')
    trading.load([*(todays(2, minute) for minute in range(8)), todays(20, 30, trade_id="odd")])
    for _ in ("before a run", "after it"):
        page = running(trading)
        assert ("NGX-SD" in page, "NGX-7A" in page) == (False, True)
        trading.run()
    before = stamp(trading)
    if remedy == "exclude":
        trading.load([ruling("exclude", "2024-06-04", trade_id="odd")])
    else:
        trading.clear(*trading.warnings().filter(state="open")["warning"])
    assert stamp(trading) != before
    assert f"NGX-SD-DAILY 4 Jun 2024 {2 if remedy == 'exclude' else 4}.0000" in running(trading)


@pytest.mark.slow
def test_none_is_built_on_a_held_value(trading):
    trading.configure('[site]\nrunning = ["ngx"]\n[review]\nhold = "always"')
    trading.time.advance(days=1)
    trading.load([todays("2.02", 0)])
    trading.run()
    assert "NGX-SD" not in running(trading)
    trading.approve(trading.held()["proposal"][0])
    assert "NGX-SD-2A 1\N{EN DASH}30 Jun 2024 2.0100" in running(trading)


def test_an_embargoed_index_runs_only_until_its_close_and_only_on_a_business_day(admin, monkeypatch):
    time = Clock(monkeypatch, "2024-06-07T12:00+12:00")
    admin.configure('[site]\nrunning = ["ems"]')
    admin.load([spot(1, 7, "12.3456")])
    assert "FR-DAILY 7 Jun 2024 12.3456" in running(admin)
    before = stamp(admin)
    time.advance(hours=6)
    assert stamp(admin) != before
    for _ in ("Friday evening", "Saturday morning"):
        assert "12.3456" not in "".join(built(admin).values())
        admin.load([spot(1, 7, "12.3456")])
        admin.backfill()
        time.advance(hours=15)


def test_a_mean_does_not_reveal_an_embargoed_value_that_it_is_built_on(admin, monkeypatch):
    time = Clock(monkeypatch, "2024-04-02T19:00+02:00")
    day = index("DAY", "rolling_vwap", window=1, publish_on="next_business_day")
    on_hub(admin, day, index("WEEK", "mean_of_daily", of="DAY", period="week"), '[site]\nrunning = ["hub"]')
    admin.load([same_day(2, "12.3456")], since="2024-04-01")
    for _ in ("before its publication", "after it"):
        assert "12.3456" not in "".join(built(admin).values())
        admin.run()
    time.advance(hours=12)
    assert "WEEK 1\N{EN DASH}7 Apr 2024 12.3456" in running(admin)
