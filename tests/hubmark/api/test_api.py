"""`import hubmark`."""

import inspect
import subprocess
import sys
from datetime import date
from decimal import Decimal

import dagster as dg
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import typer

import hubmark
from assets.methods import values
from hubmark.cli import app
from tests.admin import HUBMARK, ROOT, trade

DAY = date(2024, 6, 4)
ROWS = [trade("A", "2024-06-04 09:15", DAY, 2000, 14.1), trade("B", "2024-06-04 10:00", DAY, 1000, 14.7)]


@pytest.mark.parametrize("frame", [pl.DataFrame, pl.LazyFrame, pd.DataFrame, pa.Table.from_pylist])
def test_any_frame_gives_exact_values_with_no_workspace(frame, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = hubmark.calculate("ems", frame(ROWS))
    assert found.filter(index="FR-DAILY").select("date", "value", "volume").row(0) == (DAY, Decimal("14.3000"), 3000)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_calculate_gives_what_a_workspace_publishes_and_nothing_is_printed(admin, capfd):
    workspace = admin.api
    receipt = workspace.load("ems", pl.DataFrame(ROWS), through="2024-06-05")
    assert receipt.select("new", "load_id").row(0) == (2, 1)
    assert receipt.messages == [f"This is a new workspace: {admin.home}"]
    published = workspace.backfill("ems", DAY, date(2024, 6, 5))
    shown = workspace.show()
    assert shown.equals(hubmark.calculate("ems", pl.DataFrame(ROWS), through="2024-06-05"))
    assert (published.sort("index", "date").equals(shown), workspace.verify().ok) == (True, True)
    assert workspace.show(["frmi"], first=pd.Timestamp("2024-06-05"))["value"].to_list() == [Decimal("14.3000")]
    assert workspace.explain("FRMI", DAY).trades["trade_id"].to_list() == ["A", "B"]
    assert capfd.readouterr() == ("", "")


def test_a_bad_frame_is_refused_by_row_and_column_and_nothing_is_stored(admin):
    with pytest.raises(hubmark.Refusal, match="row 2, column quantity: found '-1', expected a number above zero"):
        admin.api.load("ems", pl.DataFrame(ROWS), pd.DataFrame([ROWS[0], ROWS[1] | {"quantity": -1}]))
    assert not admin.ledger.exists()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda workspace: workspace.load("ems"), "at least one file"),
        (lambda workspace: workspace.load("ems", 5), "frame"),
        (lambda workspace: workspace.show(first="4 June"), "first: found '4 June'"),
        (lambda workspace: workspace.exclude("ems", "A", DAY, reason=" "), "expected a reason"),
        (lambda workspace: workspace.verify(), "There is no workspace"),
        (lambda _: hubmark.calculate("ems", pl.DataFrame(ROWS), settings={"ems": {"close": 1}}), "ems.close"),
    ],
)
def test_a_mistake_is_a_refusal(admin, call, words):
    with pytest.raises(hubmark.Refusal, match=words):
        call(admin.api)


def test_every_command_is_a_method():
    commands = {name.replace("-", "_") for name in typer.main.get_command(app).commands} - {"ui", "calculate", "fm"} | {
        "fm_statement"
    }
    assert commands == {name for name, _ in inspect.getmembers(hubmark.Workspace) if not name.startswith("_")}


def test_results_show_in_a_notebook_with_users_text_as_text(admin):
    rows = [ROWS[0] | {"trade_id": "<b>"}, ROWS[1] | {"product": "<i>"}]
    receipt = admin.api.load("ems", pl.DataFrame(rows))
    admin.run()
    assert ("&lt;i&gt;" in receipt._repr_html_(), "No index uses the product" in repr(receipt)) == (True, True)
    assert "&lt;b&gt;" in admin.api.explain("FR-DAILY", DAY)._repr_html_()
    assert type(hubmark.schemas["trades"]).__name__ == "DataFrameSchema"


def test_a_site_with_values_is_not_replaced_from_a_mistyped_workspace(admin, tmp_path):
    admin.load(ROWS)
    admin.run()
    front = admin.api.site(tmp_path / "www")["front_page"][0]
    with pytest.raises(hubmark.Refusal, match="is a site with values"):
        hubmark.Workspace(tmp_path / "hoem").site(tmp_path / "www")
    assert ("14.3000" in (tmp_path / front).read_text(), (tmp_path / "hoem").exists()) == (True, False)


def test_one_commoditys_failed_check_stops_no_other(admin, monkeypatch):
    admin.load([*ROWS, trade("K", "2024-06-04 10:00", DAY, 5, 50, "CP-NZU")])
    exact = values.quotient
    monkeypatch.setattr(values, "quotient", lambda *terms: exact(*terms) + (pl.col("trades") > 1).cast(pl.Int64))
    report = admin.api.run()
    assert (report.ok, "failed a check" in report.messages[0]) == (False, True)
    monkeypatch.undo()
    assert ([row["index"] for row in admin.show()], admin.faults()) == (["NZU-DAILY"], [])
    admin.run()
    assert admin.values("FR-DAILY") == {"2024-06-04": "14.3000"}


def test_the_definitions_merge_with_a_users_own_executor(admin):
    merged = dg.Definitions.merge(hubmark.definitions(admin.home), dg.Definitions(executor=dg.multiprocess_executor))
    assert merged.resolve_job_def("publish_ems").executor_def is dg.in_process_executor


def python(*words, folder):
    return subprocess.run([sys.executable, *words], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("theirs", ["assets.py", "pipelines/__init__.py"])
def test_a_users_own_package_of_our_name_is_named_with_what_to_do(tmp_path, theirs):
    (tmp_path / theirs).parent.mkdir(exist_ok=True)
    (tmp_path / theirs).touch()
    error = python("-c", "import hubmark", folder=tmp_path).stderr.splitlines()[-1]
    assert f"{tmp_path / theirs.partition('/')[0]} shadows hubmark's own package" in error
    environment = {"PYTHONPATH": f"{tmp_path}:{ROOT}"}
    command = subprocess.run([HUBMARK, "show"], env=environment, capture_output=True, text=True)
    assert (command.returncode, command.stderr.startswith("Error: "), "Rename it" in command.stderr) == (2, True, True)


@pytest.mark.slow
def test_the_notebook_example_draws_its_chart_without_dagster(tmp_path):
    example = str(ROOT / "examples" / "notebook.py")
    script = f"import runpy, sys; runpy.run_path({example!r}); print('dagster' in sys.modules)"
    done = python("-c", script, folder=tmp_path)
    assert done.stdout.splitlines()[-1:] == ["False"], done.stderr
    assert (tmp_path / "indices.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_dagster_example_builds_its_asset_on_a_published_index(tmp_path):
    done = python(ROOT / "examples" / "dagster_project" / "invoicing.py", folder=tmp_path)
    assert done.stdout.splitlines()[-1:] == ["June's 30,000 GJ at 14.2750 NZD/GJ come to 428,250.00 NZD."], done.stderr


@pytest.mark.parametrize(
    ("method", "arguments", "options", "refusal"),
    [
        ("restate", ("ems", None, None), {"reason": "why"}, "first: found None, expected date or str"),
        ("determine", ("FRMI", "2024-06-03", 1), {"reason": "why", "override": "false"}, "override: found 'false'"),
        ("load", ("ems", "a.csv"), {"date_order": "DMY"}, "date_order: found 'DMY', expected 'dmy' or 'mdy'"),
        ("run", (["ems"],), {}, "market: found"),
        ("retract", ("ems", True), {"reason": "why"}, "load_id: found True, expected int"),
        ("show", (), {"first": pd.NaT}, "first: found NaT, expected a date"),
    ],
)
def test_an_argument_of_another_type_is_refused_by_name(admin, method, arguments, options, refusal):
    with pytest.raises(hubmark.Refusal, match=refusal):
        getattr(admin.api, method)(*arguments, **options)


def test_numbers_as_pandas_gives_them_will_do(admin):
    admin.load([trade(1, "2024-06-03 10:00", "2024-06-03", 1, 10)])
    [one], [yes] = pd.Series([1]).to_numpy(), pd.Series([True]).to_numpy()
    assert admin.api.exclude("ems", one, pd.Timestamp("2024-06-03"), reason="why")["trade_id"].item() == "1"
    assert admin.api.run(dry_run=yes).is_empty()
    assert "Retracted load 1" in admin.api.retract("ems", one, reason="why").messages[0]
