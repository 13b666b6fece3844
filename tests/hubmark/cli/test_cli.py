import json
import os
import subprocess
import sys
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from assets.ledger.values.published import COLUMNS
from tests.admin import HUBMARK, Admin, ruling, trade

HOSTILE = '=HYPERLINK("x")'
HEADER = b"trade_id,traded_at,product,delivery_start,delivery_end,quantity,price\n"


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    admin = Admin(tmp_path_factory.mktemp("published"))
    trades = [
        trade("A", "2024-01-10 10:00", "2024-01-10", "0.5", "-10.5"),
        trade(HOSTILE, "2024-01-10 10:00", "2024-01-10", 1, 1),
    ]
    admin.load(trades, [ruling("exclude", "2024-01-10", "@SUM(1)", trade_id=HOSTILE)], through="2024-01-12")
    admin.backfill()
    return admin


def test_a_table_with_nothing_named_has_the_latest_of_each_index_and_other_forms_have_all(published):
    lines = published.hubmark("show").out.splitlines()
    assert lines[0].split() == list(COLUMNS)
    assert [line.split()[:2] for line in lines[2:]] == [
        ["FR-DAILY", "2024-01-10"],
        ["FRMI", "2024-01-12"],
        ["FRQI", "2024-01-12"],
    ]
    assert len(published.hubmark("show", "--format", "csv").rows) == 7


def test_json_gives_decimals_as_strings(published):
    [row] = json.loads(published.hubmark("show", "fr-daily", "--format", "json").out)
    assert (row["value"], row["volume"], row["trades"], row["date"]) == ("-10.5000", "0.5", 1, "2024-01-10")


def test_parquet_and_workbooks_hold_real_numbers_and_dates(published, tmp_path):
    for name in ("out.parquet", "out.xlsx"):
        assert published.hubmark("show", "FR-DAILY", "--output", tmp_path / name).out == ""
    assert pl.read_parquet(tmp_path / "out.parquet").select("date", "value").row(0) == (
        date(2024, 1, 10),
        Decimal("-10.5"),
    )
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert (sheet["B2"].value, sheet["E2"].value, sheet["E2"].number_format) == (datetime(2024, 1, 10), -10.5, "0.0000")


def test_users_text_is_never_a_formula_or_a_terminal_code(published, tmp_path):
    counted, left_out = published.hubmark("explain", "FRMI", "2024-01-10", "--format", "csv").rows
    assert (counted["price"], left_out["trade_id"]) == ("-10.5", f"'{HOSTILE}")
    published.hubmark("explain", "FRMI", "2024-01-10", "--output", tmp_path / "out.xlsx")
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").active["A3"].data_type == "s"
    assert "\\x1b[2J.csv: there is no such file" in published.hubmark("load", "ems", "\x1b[2J.csv").err


def test_live_gives_running_values_from_the_trades_so_far(admin):
    admin.load(
        [trade("A", "2024-01-10 10:00", "2024-01-11", 1, 10), trade("B", "2024-01-12 10:00", "2024-01-11", 1, 20)]
    )
    rows = admin.hubmark("live", "--date", "2024-01-11", "--format", "csv").rows
    assert {(row["value"], row["status"], row["revision"]) for row in rows} == {("10.0000", "running", "")}
    assert admin.show() == []


def test_a_dry_run_prints_the_rows_as_read_and_stores_nothing(admin):
    [row] = admin.hubmark(
        "load",
        "ems",
        admin.file([trade("0071", "2024-01-10 10:00", "2024-01-10", 1, 10)]),
        "--dry-run",
        "--format",
        "csv",
    ).rows
    assert (row["trade_id"], row["venue"], row["anonymous"], row["status"]) == ("0071", "screen", "true", "ok")
    assert not admin.home.exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("show FRMX", "There is no index 'FRMX'. Did you mean FRMI?"),
        ("show --market moon", "There is no market 'moon'"),
        ("show --from 2024-02-30", "expected a date such as"),
        ("show --from 2024-02-02 --to 2024-02-01", "is after --to"),
        ("show --as-of noon", "--as-of: found 'noon'"),
        ("show --output out.txt", "expected a name that ends in .csv"),
        ("load ems nowhere.csv", "nowhere.csv: there is no such file"),
        ("backfill gsh --from 2024-01-01 --to 2024-01-02", "Nothing is loaded into gsh"),
        ("determine FRMI 2024-01-01 abc --reason x", "VALUE: found 'abc'"),
        ("explain FRMI 2024-01-10 --revision 2", "has revisions 1 to 1"),
        ("verify moon", "There is no market 'moon'"),
    ],
)
def test_bad_usage_exits_2_with_its_cause(published, words, message):
    result = published.hubmark(*words.split())
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_reconcile_refuses_to_call_nothing_compared_a_match(published):
    result = published.hubmark("reconcile", "FRMI", published.file("Date,FRMI\n2020-01-01,5\n"))
    assert (result.code, "nothing was compared" in result.err) == (2, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[ems]\ngas_clos = 17:00:00", "ems.gas_clos: unknown key"),
        ("[ems]\ngas_close = 'teatime'", "ems.gas_close: the value should be"),
        ("[warnings]\nhold = 'always'", "warnings.hold: unknown key. It belongs under [review]"),
        ("[reveiw]", "reveiw: unknown key. Did you mean review?"),
        ("[emz]", "emz: unknown key"),
        ("[ems", "Line 1: [ems\n  Write: [ems]"),
    ],
)
def test_a_mistake_in_the_settings_is_named_by_its_key(admin, text, message):
    admin.configure(text)
    result = admin.hubmark("indices")
    assert (result.code, message in result.err) == (2, True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_saved_by_notepad_open(admin, encoding):
    admin.home.mkdir()
    admin.workspace.settings_file.write_bytes("# café\r\n[ems]\r\ngas_close = 16:00:00\r\n".encode(encoding))
    assert admin.workspace.settings.ems.gas_close.hour == 16


def test_the_demo_never_goes_into_a_workspace_with_real_data(published):
    result = published.hubmark("demo")
    assert (result.code, "holds your own data" in result.err) == (2, True)


@pytest.mark.parametrize(
    ("commands", "absent"),
    [
        (["--help", "show FRMI"], {"dagster", "pandera", "polars", "pydantic"}),
        (["status", "indices", "explain FRMI 2024-01-10", "verify", "live", "impact ems"], {"dagster", "pandera"}),
    ],
)
def test_commands_that_only_read_leave_the_slow_libraries_unimported(published, commands, absent):
    script = (
        "import contextlib, sys; from hubmark.cli import main\n"
        "for words in sys.argv[2:]:\n"
        "    with contextlib.suppress(SystemExit): main(['--home', sys.argv[1], *words.split()])\n"
        "print(*sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, published.home, *commands], capture_output=True, text=True, check=True
    )
    assert "FRMI" in done.stdout
    assert not absent & set(done.stdout.splitlines()[-1].split())


@settings(max_examples=40)
@given(
    st.sampled_from([b"", b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"{", b"<", b"\xff\xfe", HEADER]), st.binary(min_size=9)
)
def test_random_bytes_give_exit_2(published, start, noise):
    (published.folder / "noise").write_bytes(start + b"x" + noise)
    result = published.hubmark("load", "ems", published.folder / "noise")
    assert (result.code, result.err.startswith("Error: ")) == (2, True)


def test_rows_come_out_in_utf8_whatever_the_locale(admin):
    path = admin.file([trade("Zoë", "2024-01-10 10:00", "2024-01-10", 1, 10)])
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run([HUBMARK, "load", "ems", path, "--dry-run"], env=ascii_only, capture_output=True, check=True)
    assert "Zoë".encode() in done.stdout


def test_the_command_tunes_the_allocator_even_if_its_parent_imported_polars():
    code = "from hubmark.cli.startup import *; tune_the_process(); print(os.environ['_RJEM_MALLOC_CONF'])"
    inherited = os.environ | {"_RJEM_MALLOC_CONF": "dirty_decay_ms:500"}
    said = subprocess.run([sys.executable, "-c", code], env=inherited, capture_output=True, text=True, check=True)
    assert said.stdout.strip() == "dirty_decay_ms:500,dirty_decay_ms:3000,narenas:1"
