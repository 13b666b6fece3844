import pytest

from assets.core.refusals import Refusal
from assets.workspace.home import Home
from tests.admin import trade

OWN = '[markets.hub]\ntimezone = "UTC"\ncalendar = "NL"\nclose = 18:00:00\n'
INDEX = (
    '[indices.MINE]\nmarket = "{}"\nmethod = "rolling_vwap"\nproducts = ["NGP-TRS (D)"]\nwindow = 1\nunit = "NZD/GJ"\n'
)


def home_with(folder, text):
    (folder / "hubmark.toml").write_text(text)
    return Home(folder)


@pytest.mark.parametrize(
    ("listed", "in_use"), [("[]", ["hub"]), ('["NGX", "ems"]', ["ems", "ngx", "hub"]), ('["hub"]', ["hub"])]
)
def test_only_the_listed_built_in_markets_are_in_use(tmp_path, listed, in_use):
    home = home_with(tmp_path, f"[workspace]\nmarkets = {listed}\n{OWN}{INDEX.format('hub')}")
    assert home.settings.market_names == in_use
    with pytest.raises(Refusal, match=r'Add "gsh" to workspace\.markets'):
        home.market("gsh")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('markets = ["emz"]', "found 'emz', expected any of ems, gsh, ngx"),
        ('markets = "ems"', "expected a list in square brackets"),
        (f"markets = []\n{INDEX.format('ems')}", "ems is left out, but the index MINE uses it"),
        ("first_month = 2026-01-15", "expected the first day of a month, such as 2026-01-01"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, cause):
    with pytest.raises(Refusal, match=cause):
        home_with(tmp_path, f"[workspace]\n{text}").markets()


def test_a_market_with_a_database_cannot_be_left_out(admin):
    admin.load([trade("T1", "2024-06-03 10:00", "2024-06-03", 100, 10)])
    with pytest.raises(Refusal, match="ems has a database, so it cannot be left out"):
        home_with(admin.home, '[workspace]\nmarkets = ["gsh"]').markets()
