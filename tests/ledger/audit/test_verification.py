import shutil

import duckdb
import pytest

from assets.core.refusals import Refusal
from assets.ledger import migrations
from assets.ledger.audit.replay import Replay
from assets.ledger.storage import chain
from assets.methods import values
from tests.admin import Admin, trade

A = trade("A", "2024-01-10 10:00", "2024-01-10", 100, 10, buyer="Firm A")
ONE_ROW = "\"index\" = 'FRMI' AND date = '2024-01-11'"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    admin = Admin(tmp_path_factory.mktemp("original"))
    admin.load([A], through="2024-01-12")
    admin.backfill("2024-01-10", "2024-01-11")
    admin.backfill("2024-01-12", "2024-01-12")
    return admin


@pytest.fixture
def admin(admin, original):
    shutil.copytree(original.home, admin.home)
    return admin


def test_a_sound_record_passes_and_gives_its_head(admin):
    result = admin.hubmark("verify")
    [(head,)] = admin.sql("SELECT arg_max(hash, seq) FROM publications")
    assert (result.code, head in result.out) == (0, True)


@pytest.mark.parametrize(
    ("tampering", "subject", "day"),
    [
        (f"UPDATE publications SET value = 11 WHERE {ONE_ROW}", "FRMI", "2024-01-11"),
        (f"UPDATE publications SET published_at = '2020-01-01' WHERE {ONE_ROW}", "FRMI", "2024-01-11"),
        (f"UPDATE publications SET date = '2023-01-01' WHERE {ONE_ROW}", "FRMI", "2024-01-11"),
        (f"UPDATE publications SET \"index\" = 'NOPE' WHERE {ONE_ROW}", "FRMI", "2024-01-11"),
        (f"UPDATE publications SET batch_id = 9 WHERE {ONE_ROW}", "FRMI", "2024-01-11"),
        (f"DELETE FROM publications WHERE {ONE_ROW}", "FRMI", "2024-01-11"),
        ("DELETE FROM publications WHERE seq = (SELECT max(seq) FROM publications)", "FRQI", "2024-01-12"),
        ("DELETE FROM publications", "FR-DAILY", "2024-01-10"),
        (f"INSERT INTO publications SELECT * FROM publications WHERE {ONE_ROW}", "FRMI", "2024-01-11"),
        (
            f"INSERT INTO publications SELECT * REPLACE (99 AS seq) FROM publications WHERE {ONE_ROW}",
            "FRMI",
            "2024-01-11",
        ),
        ("UPDATE batches SET published_by = 'someone else' WHERE batch_id = 2", "FRMI", "2024-01-12"),
        ("DELETE FROM batches WHERE batch_id = 2", "FRMI", "2024-01-12"),
        ("DELETE FROM batches WHERE batch_id = 1; DELETE FROM publications WHERE batch_id = 1", "FRMI", "2024-01-12"),
        ("UPDATE recipes SET recipe = replace(recipe, '17:30', '18:30')", "FRMI", "2024-01-11"),
        ("UPDATE loaded_trades SET price = 11", "FRMI", "2024-01-11"),
        ("UPDATE loaded_trades SET price = NULL, delivery_end = NULL", "FRMI", "2024-01-11"),
        ("DELETE FROM loaded_trades", "FRMI", "2024-01-11"),
        ("DELETE FROM loads", "FRMI", "2024-01-11"),
        ("UPDATE loaded_trades SET buyer = 'Firm B'", "load 1 (file-1.csv)", ""),
        ("UPDATE coverage SET last_day = '2024-12-31'", "load 1 (file-1.csv)", ""),
        (
            "CREATE OR REPLACE VIEW published_indices AS SELECT * REPLACE (value + 1 AS value) FROM publications",
            "FRMI",
            "2024-01-11",
        ),
    ],
)
def test_tampering_gives_exit_1_and_is_named(admin, tampering, subject, day):
    admin.sql(tampering)
    result = admin.hubmark("verify", "--format", "csv")
    assert result.code == 1
    assert (subject, day) in [(row["subject"], row["date"]) for row in result.rows]


@pytest.mark.parametrize(
    ("harm", "words"), [(lambda path: path.write_text("x"), "changed"), (lambda path: path.unlink(), "missing")]
)
def test_the_copy_of_a_loaded_file_is_checked(admin, harm, words):
    harm(next((admin.home / "files" / "ems").iterdir()))
    [fault] = admin.faults()
    assert fault.problem.endswith(words)


def test_a_missing_database_is_a_fault(admin):
    admin.ledger.path.unlink()
    result = admin.hubmark("verify", "--format", "csv")
    assert (result.code, [row["subject"] for row in result.rows]) == (1, ["ems.duckdb"])


def test_a_head_kept_elsewhere_shows_a_record_cut_short(admin):
    [(head,)] = admin.sql("SELECT arg_max(hash, seq) FROM publications")
    assert admin.hubmark("verify", "--head", head).code == 0
    admin.sql("DELETE FROM batches WHERE batch_id = 2; DELETE FROM publications WHERE batch_id = 2")
    assert (admin.hubmark("verify").code, admin.hubmark("verify", "--head", head).code) == (0, 1)


def test_values_are_worked_out_again_and_not_only_hashed(admin, monkeypatch):
    monkeypatch.setattr(values, "quotient", lambda notional, volume, *_: notional / volume + 1)
    assert "has value 10.000000, but its inputs give 11.000000" in admin.faults()[0].problem


def test_the_holidays_of_its_time_are_used(admin):
    admin.configure("[ems]\nextra_holidays = [2024-01-11]")
    assert admin.faults() == []


def test_a_newer_database_is_refused_untouched(admin):
    admin.sql("UPDATE format SET version = 99")
    stored = chain.file_digest(admin.ledger.path)
    for words in (["show"], ["verify"], ["load", "ems", admin.file([A])], ["run"]):
        result = admin.hubmark(*words)
        assert (result.code, "has format 99, from a newer hubmark" in result.err) == (2, True)
    assert chain.file_digest(admin.ledger.path) == stored


def test_a_file_that_is_not_ours_is_refused(admin):
    duckdb.connect(admin.home / "gsh.duckdb").close()
    with pytest.raises(Refusal, match="not a hubmark database"), admin.workspace.ledger("gsh").reading():
        pass
    (admin.home / "gsh.duckdb").write_text("not a database at all, just some text")
    assert admin.hubmark("show", "--market", "gsh").code == 2


def test_migrations_are_applied_all_or_none_and_keep_the_chain(admin, monkeypatch):
    good, bad = admin.folder / "good.sql", admin.folder / "bad.sql"
    good.write_text("ALTER TABLE loads ADD COLUMN note VARCHAR")
    bad.write_text("SELECT * FROM no_such_table")
    released, before = migrations.migrations(), admin.show()

    monkeypatch.setattr(migrations, "migrations", lambda: (*released, good, bad))
    with pytest.raises(duckdb.CatalogException):
        admin.show()
    monkeypatch.setattr(migrations, "migrations", lambda: released)
    assert "note" not in [name for name, *_ in admin.sql("DESCRIBE loads")]

    monkeypatch.setattr(migrations, "migrations", lambda: (*released, good))
    assert (admin.show(), admin.faults()) == (before, [])
    assert admin.sql("SELECT version FROM format") == [(len(released) + 1,)]


def test_the_storage_version_is_pinned(admin):
    assert admin.sql(
        "SELECT tags['storage_version'] FROM duckdb_databases() WHERE database_name = current_database()"
    ) == [("v1.4.0+",)]


def test_daily_runs_are_replayed_at_once_unless_a_later_load_bears_on_them(tmp_path, monkeypatch):
    admin, replayed, calculate = Admin(tmp_path / "daily"), [], Replay.calculate
    admin.folder.mkdir()
    for day, amended in ((10, []), (11, []), (12, [A | {"price": 11}]), (13, [])):
        admin.load([*amended, trade(day, f"2024-01-{day} 10:00", f"2024-01-{day}", 1, day)], since=f"2024-01-{day}")
        admin.backfill()
    monkeypatch.setattr(Replay, "calculate", lambda *given: replayed.append(str(given[2])) or calculate(*given))
    assert (admin.faults(), replayed) == ([], ["2024-01-10 to 2024-01-11", "2024-01-12 to 2024-01-13"])
