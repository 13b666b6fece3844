"""`explain --public` names nobody, and plain `explain` shows an approval."""

import json
import zipfile
from dataclasses import replace

import polars as pl
import pytest

import hubmark
from assets.ledger.audit import explaining
from assets.publishing import proposals
from hubmark.evidence.public import make_public
from tests.admin import Admin, ruling, trade

EVE, DAY = "2024-06-02", "2024-06-03"
SECRET = "secret"


@pytest.fixture(scope="module")
def admin(tmp_path_factory):
    """Each party, user and reason has the secret in it. The values were restated, with approval."""
    admin, parties = Admin(tmp_path_factory.mktemp("public")), {"buyer": "secret buyer", "seller": "secret seller"}
    point = {"point": "secret works", "physical": True, "large_station": True, "imbalance": 5, "scheduled": 100}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HUBMARK_USER", "secret maker")
        admin.load(
            [trade(name, f"{DAY} 10:00", DAY, 1000, price, **parties) for name, price in (("A", 14), ("B", 19))],
            [{"day": day} | point for day in (EVE, DAY)],
            [
                ruling("determine", EVE, "secret opening", index="AMP", value=10),
                ruling("set_beta", "2024-05-20", "secret notice", value=2, notified_on="2024-05-01"),
                ruling("include_off_exchange", EVE, "secret outage", to=DAY),
            ],
        )
        admin.run()
        admin.configure('[review]\nhold = "always"')
        admin.load([ruling("exclude", DAY, "secret: affiliates", trade_id="B")])
        admin.restate(DAY, DAY, "secret restatement")
        patch.setenv("HUBMARK_USER", "secret checker")
        admin.publish(proposals.request_for(admin.held(), "secret approval"))
    return admin


def text_of(path):
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(path) as book:
            return "".join(book.read(name).decode() for name in book.namelist())
    return pl.read_parquet(path).write_csv() if path.suffix == ".parquet" else path.read_text()


@pytest.mark.parametrize(("index", "day"), [("FR-DAILY", DAY), ("AMP", DAY)])
def test_no_form_has_a_secret_and_each_has_the_hash(admin, tmp_path, index, day):
    workspace = hubmark.Workspace(admin.home)
    plain, public = workspace.explain(index, day), workspace.explain(index, day, public=True)
    forms = [str(public), str(public.to_dict())]
    for suffix in ("csv", "json", "parquet", "xlsx"):
        public._write(tmp_path / f"out.{suffix}")
        forms.append(text_of(tmp_path / f"out.{suffix}"))
    assert SECRET in str(plain)
    assert [(SECRET in form, plain.hash in form) for form in forms] == [(False, True)] * 6
    assert (public.value, public.working) == (plain.value, plain.working)


def test_the_command_still_says_what_was_decided(admin):
    document = json.loads(admin.hubmark("explain", "AMP", DAY, "--public", "--format", "json").out)
    assert [row["reason"] for row in document["trades"]] == [None, "excluded"]
    assert document["notices"] == [
        {"action": "set_beta", "from": "2024-05-20", "value": "2", "notified_on": "2024-05-01"}
    ]
    assert (list(document["approval"]), document["revision"]) == (["proposal"], 2)
    assert "exclude" in [row["action"] for row in document["rulings"]]


def test_what_someone_adds_later_stays_out(admin):
    account = hubmark.Workspace(admin.home).explain("AMP", DAY, public=True)._account
    found, more = account.explanation, {"added": SECRET}
    tables = {name: rows.with_columns(added=pl.lit(SECRET)) for name, rows in found.tables.items()}
    grown: explaining.ExplainedValue = replace(
        account,
        batch=account.batch | more,
        rulings=[row | more for row in account.rulings],
        explanation=replace(
            found, trades=found.trades.with_columns(added=pl.lit(SECRET)), tables=tables | {"new": pl.DataFrame(more)}
        ),
    )
    assert SECRET in str(hubmark.Explanation(grown).to_dict())
    assert SECRET not in str(hubmark.Explanation(make_public(grown)).to_dict())


def test_plain_explain_shows_the_approval(admin):
    workspace = hubmark.Workspace(admin.home)
    found = workspace.explain("FR-DAILY", DAY)
    proposal = found.approval["proposal"]
    people = {"proposed_by": "secret maker", "approved_by": "secret checker"}
    assert found.to_dict()["approval"] == {"proposal": proposal, **people, "reason": "secret approval"}
    assert f"Approved     as proposal {proposal} by secret checker\nApproved for secret approval" in str(found)
    first = workspace.explain("FR-DAILY", DAY, revision=1)
    assert (first.approval, "Approved" in str(first)) == (None, False)


def test_an_override_is_not_said_to_have_had_nothing_to_average(tmp_path):
    admin = Admin(tmp_path)
    admin.load([trade("A", f"{DAY} 10:00", DAY, 1000, 14)], [ruling("override", DAY, index="FR-DAILY", value=15)])
    admin.run()
    assert "by an override" in hubmark.Workspace(admin.home).explain("FR-DAILY", DAY).working[-1]


def test_an_output_is_checked_first(admin, tmp_path):
    with pytest.raises(hubmark.Refusal, match="expected a name that ends in"):
        hubmark.Workspace(admin.home).explain("AMP", DAY, public=True, output=tmp_path / "out.pdf")


def test_the_evidence_has_times_products_the_close_and_earlier_revisions(admin, tmp_path):
    public = admin.api.explain("FR-DAILY", DAY, public=True, output=tmp_path / "out.xlsx")
    document = public.to_dict()
    assert [(str(row["traded_at"]), row["product"]) for row in document["trades"]] == [
        (f"{DAY} 10:00:00", "NGP-TRS (D)")
    ] * 2
    assert document["close"] == {"time": "17:30", "timezone": "Pacific/Auckland"}
    first = admin.api.explain("FR-DAILY", DAY, revision=1)
    assert [(row["value"], row["hash"]) for row in document["earlier_revisions"]] == [(first.value, first.hash)]
    assert first.earlier_revisions.is_empty()
    for form in (str(public), text_of(tmp_path / "out.xlsx")):
        assert [words in form for words in ("17:30 Pacific/Auckland", "NGP-TRS (D)", first.hash)] == [True] * 3


def test_a_trades_time_is_the_one_that_the_revision_saw(tmp_path):
    admin = Admin(tmp_path)
    admin.load([trade("A", f"{DAY} 10:00", DAY, 1000, 14)])
    admin.run()
    admin.load([trade("A", f"{DAY} 18:00", DAY, 1000, 14)])
    assert admin.api.explain("FR-DAILY", DAY).trades["traded_at"].dt.hour().to_list() == [10]
