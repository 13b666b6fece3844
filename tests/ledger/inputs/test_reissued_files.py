"""A file that comes again, in part or read otherwise, never leaves an old row counting in silence."""

import re
import shlex

import pytest

from tests.admin import trade
from tests.markets.own.hub import index, on_hub

OIL = index("OIL", "mean_of_prices", series="Oil", period="day", places=0)


def spot(number, day, price=10, time="10:00", **more):
    return trade(number, f"2024-06-0{day} {time}", f"2024-06-0{day}", 1, price, **more)


def without_ids(*rows):
    return [{name: cell for name, cell in row.items() if name != "trade_id"} for row in rows]


def prices(*figures):
    return [{"series": "Oil", "day": f"2024-06-0{day}", "price": price} for day, price in enumerate(figures, 3)]


def said(receipts):
    return " ".join(warning for receipt in receipts for warning in receipt.warnings)


@pytest.mark.parametrize(
    ("again", "replace", "warning"),
    [
        (prices(1, 2, "."), False, "leaves out 1 row (Oil 2024-06-05), which still count"),
        (prices(1, 2, "."), True, "leaves out 1 row (Oil 2024-06-05), which still count"),
        (prices(1, ".", 3), True, "lacks 1 row (Oil 2024-06-04), which no longer count"),
        (prices(1, 2, 3)[::2], False, "lacks 1 row (Oil 2024-06-04), which still count"),
    ],
)
def test_a_price_that_is_blanked_or_dropped_is_named(admin, again, replace, warning):
    on_hub(admin, OIL)
    assert "still count" not in said(admin.load(prices(1, 2, 3, ".")))
    warnings = said(admin.load(again, replace=replace))
    assert (warning in warnings, warnings.count("2024-06-0")) == (True, 1)


def test_blanks_alone_replace_their_series_but_a_header_alone_does_not(admin):
    days = {"since": "2024-06-04", "through": "2024-06-04", "replace": True}
    on_hub(admin, OIL)
    admin.load(prices(1, 2))
    admin.load(prices(1, 5))
    assert "replaces nothing" in said(admin.load("series,day,price\n", **days))
    admin.load(prices(".", ".")[1:], **days)
    admin.retract(2)
    admin.run()
    assert (admin.values("OIL"), admin.faults()) == ({"2024-06-03": "1"}, [])


@pytest.mark.parametrize("ids", ["", 'ids = "derived"'])
def test_a_cancellation_that_the_layout_leaves_out_is_named(admin, ids):
    admin.configure(f'[layouts.venue]\nkind = "trades"\nleave_out = {{ State = ["Off"] }}\n{ids}')
    rows = without_ids if ids else lambda *given: list(given)
    assert "still count" not in said(admin.load(rows(spot(1, 3, State="On"), spot(2, 3, "none", State="Off"))))
    warnings = said(admin.load(rows(spot(1, 3, State="Off"), spot(3, 4, State="On"))))
    assert re.search(r"leaves out 1 trade \(\S+ of 2024-06-03\), which still count", warnings)


def test_a_file_that_is_read_again_with_other_settings_names_its_first_load(admin):
    layout = '[layouts.venue]\nkind = "trades"\nids = "derived"\n'
    admin.configure(layout)
    admin.load(path := admin.file(without_ids(spot(1, 3))))
    admin.configure(f'{layout}timezone = "UTC"')
    assert "`hubmark retract ems 1 --reason TEXT`" in said(admin.load(path))


@pytest.mark.parametrize("replace", [False, True])
def test_a_second_issue_in_the_same_command_names_what_it_dropped(admin, replace):
    first, second = admin.load([spot(1, 3), spot(2, 3)], [spot(1, 3)], replace=replace)
    assert (first.warnings, "lacks 1 trade (2 of 2024-06-03), which still count" in said([second])) == ((), True)


def test_the_command_that_undoes_a_retraction_reads_the_copy_as_the_file_was_read(admin):
    admin.configure('[layouts.venue]\nkind = "trades"\nfiles = "venue-*"\ntimezone = "UTC"\n')
    path = admin.file([spot(1, 3, time="01:00"), spot(2, 3, 20, time="07:00")]).rename(admin.folder / "venue-1.csv")
    admin.load(path, through="2024-06-05")
    before = admin.api.run(dry_run=True)
    admin.retract(1)
    [command] = re.findall("`hubmark (.*)`", admin.hubmark("retract", "ems", 2, "--reason", "a test").err)
    assert admin.hubmark(*shlex.split(command)).code == 0
    assert (admin.api.run(dry_run=True).equals(before), before["value"].to_list()) == (True, [10])


def test_a_restatement_warns_where_a_retraction_has_cut_a_window_short(admin):
    admin.load([trade("May", "2024-05-20 10:00", "2024-05-20", 1, 16)], since="2024-05-01", through="2024-06-02")
    admin.load([spot(1, 3)])
    admin.backfill("2024-06-03", "2024-06-03")
    admin.retract(1)
    would = admin.api.restate("ems", "2024-06-03", "2024-06-03", reason="a test", dry_run=True)
    assert dict(would.select("index", "status").rows()) == {"FRMI": "withdrawn", "FRQI": "final"}  # FRQI's was short.
    assert "The restatement includes 1 value (2024-06-03) whose window reaches back" in " ".join(would.warnings)


def test_a_statement_stands_until_it_is_restated_and_its_certificate_may_come_with_another_day(admin):
    def statuses():
        return admin.api.fm_statement("2024-06-12", "2024-06-12")["status"].to_list()

    claim = {"certificate_id": "C1", "participant": "Sun", "delivery_day": "2024-06-12", "quantity": 5}
    admin.load([trade(1, "2024-06-03 10:00", "2024-06-12", 9, 14, buyer="Ash", seller="Sun")], through="2024-06-05")
    admin.load([claim | {"received_at": "2024-06-04 12:00"}])
    admin.run()
    admin.retract(2)
    assert statuses() == ["final", "final"]
    admin.load([claim | {"received_at": "2024-06-05 12:00"}])
    admin.restate("2024-06-04", "2024-06-04")
    assert (statuses(), admin.findings("drift")) == (["running", "running"], {})
    admin.run()
    assert (statuses(), admin.faults()) == (["final", "final"], [])
