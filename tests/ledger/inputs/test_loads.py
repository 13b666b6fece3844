import shutil

import pytest

from assets.core.inputs import KINDS
from assets.core.refusals import BadRows, Refusal
from assets.ledger import snapshot
from tests.admin import Admin, ruling, trade

A = trade("A", "2024-06-03 10:00", "2024-06-03", 100, 10)
B = trade("B", "2024-06-04 10:00", "2024-06-04", 100, 12)


def counts(receipt):
    return receipt.new, receipt.unchanged, receipt.amended


def test_an_amendment_keeps_both_versions_and_a_row_that_is_left_out_stays(admin):
    admin.load([A, B])
    [receipt] = admin.load([A | {"price": 11}, trade("C", "2024-06-04 10:00", "2024-06-04", 1, 1)])
    assert counts(receipt) == (1, 0, 1)
    assert admin.sql("SELECT version, price FROM loaded_trades WHERE trade_id = 'A' ORDER BY ALL") == [(1, 10), (2, 11)]
    assert admin.sql("SELECT trade_id, price FROM raw_trades ORDER BY ALL") == [("A", 11), ("B", 12), ("C", 1)]


def test_loading_a_file_again_adds_nothing_to_the_record(admin):
    path = admin.file([A, B])
    admin.load(path)
    assert counts(admin.load(path)[0]) == (0, 2, 0)
    assert admin.sql("SELECT count(*) FROM loads") == [(1,)]


def test_a_column_that_a_file_lacks_erases_nothing_and_a_stated_default_amends_nothing(admin):
    admin.load([A | {"status": "void", "buyer": "Firm A"}], [B])
    assert counts(admin.load([A])[0]) == (0, 1, 0)
    assert counts(admin.load([B | {"venue": "screen", "anonymous": True, "status": "ok"}])[0]) == (0, 1, 0)
    admin.load([A | {"price": 11}])
    assert admin.sql("SELECT price, status, buyer FROM raw_trades WHERE trade_id = 'A'") == [(11, "void", "Firm A")]


def test_anonymity_that_was_never_stated_follows_an_amended_venue(admin):
    admin.load([A], [B | {"anonymous": True}])
    admin.load([A | {"venue": "off_exchange"}, B | {"venue": "off_exchange"}])
    assert admin.sql("SELECT trade_id, anonymous FROM raw_trades ORDER BY ALL") == [("A", False), ("B", True)]


def test_rulings_may_come_before_their_trades_in_one_load(admin):
    receipts = admin.load([ruling("exclude", "2024-06-03", trade_id="A")], [A])
    assert [counts(receipt) for receipt in receipts] == [(1, 0, 0), (1, 0, 0)]


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        (ruling("exclude", "2024-06-03", trade_id="Z"), "column trade_id: found 'Z', expected the id of a trade"),
        (ruling("reinstate", "2024-06-03", trade_id="Z"), "column trade_id: found 'Z', expected the id of a trade"),
        (ruling("determine", "2024-06-03", index="NOPE", value=1), "column index: found 'NOPE'"),
        (
            ruling("determine", "2024-06-03", index="FRMI", value="1.00001"),
            "found '1.00001', expected at most 4 decimal",
        ),
    ],
)
def test_one_bad_file_stores_none(admin, bad, words):
    admin.load([A])
    with pytest.raises(BadRows, match=words):
        admin.load([B], [bad])
    assert admin.sql("SELECT (SELECT count(*) FROM loads), count(*) FROM loaded_trades") == [(1, 1)]
    assert len(list((admin.home / "files" / "ems").iterdir())) == 1


def test_the_bad_rows_of_every_file_are_listed(admin):
    with pytest.raises(Refusal) as refusal:
        admin.load([A | {"price": "ten"}, B | {"quantity": 0}], [B | {"venue": "moon"}])
    assert [line.split("/")[-1].split(", expected")[0] for line in str(refusal.value).splitlines()] == [
        "file-1.csv, line 2, column price: found 'ten'",
        "file-1.csv, line 3, column quantity: found '0'",
        "file-2.csv, line 2, column venue: found 'moon'",
    ]
    assert not admin.ledger.exists()


def test_a_load_records_its_user_and_keeps_a_copy(admin, monkeypatch):
    monkeypatch.setenv("HUBMARK_USER", "night desk")
    path = admin.file([A])
    admin.load(path)
    [(user, copy)] = admin.sql("SELECT loaded_by, copy FROM loads")
    assert user == "night desk"
    assert (admin.home / copy).read_bytes() == path.read_bytes()


def test_quotes_for_one_contract_may_not_overlap_across_loads(admin):
    def quote(start, end, product="Flat"):
        times = {"started_at": f"2011-05-02 {start}", "ended_at": f"2011-05-02 {end}"}
        strip = {"product": product, "delivery_start": "2011-06-01", "delivery_end": "2011-06-30"}
        return strip | times | {"bid": 60, "bid_quantity": 5, "offer": 61, "offer_quantity": 5}

    admin.name = "ngx"
    admin.load([quote("09:00", "10:00"), quote("10:00", "11:00"), quote("09:30", "12:00", "Super Peak")])
    with pytest.raises(BadRows, match=r"line 2, column started_at: found '2011-05-02 10:30:00'"):
        admin.load([quote("10:30", "12:00")])
    with pytest.raises(BadRows, match=r"line 2, column ended_at: found '2011-05-02 09:01:00'"):
        admin.load([quote("08:00", "09:01")])


def test_the_stored_tables_are_those_that_the_kinds_and_journals_declare(admin):
    admin.load([A])
    tables = {kind.history: kind.table for kind in KINDS.values()} | {j.history: j.table for j in admin.market.journals}
    for name, table in tables.items():
        stored = admin.sql(f"SELECT column_name, column_type FROM (DESCRIBE {name})")
        marks = {"removed": "BOOLEAN", "source_load_id": "BIGINT"} if name.startswith("loaded_") else {}
        assert dict(stored) == {column.name: column.type.sql for column in table.columns} | marks


def test_a_workspace_may_have_any_name_and_be_moved(tmp_path):
    admin = Admin(tmp_path / "it's [a] *folder*; é")
    admin.folder.mkdir()
    admin.load([A | {"trade_id": "'); DROP TABLE loads; --"}])
    admin.backfill()
    moved = Admin(shutil.move(admin.folder, tmp_path / "moved"))
    assert moved.values("FRMI") == {"2024-06-03": "10.0000"}
    assert moved.faults() == []


@pytest.mark.tables
def test_many_trades_are_worked_on_in_pieces_with_the_same_result(tmp_path, monkeypatch):
    trades = [
        trade(f"T{n}", f"2024-{n:02}-05 10:00", (f"2024-{n + 1:02}-01", f"2024-{n + 2:02}-10"), n, n)
        for n in range(1, 10)
    ]
    shown = []
    for size in (100, 2):
        monkeypatch.setattr(snapshot, "TRADES_IN_A_PIECE", size)
        (tmp_path / str(size)).mkdir()
        admin = Admin(tmp_path / str(size))
        admin.load(trades, through="2024-12-31")
        admin.backfill()
        shown.append(admin.show())
        assert admin.sql("SELECT count(*) FROM eligible_trades") == [(9,)]
    assert (
        len(
            admin.workspace.snapshot(admin.market).pieces(
                admin.workspace.snapshot(admin.market).due_dates(admin.market)
            )
        )
        == 5
    )
    assert shown[0] == shown[1]
    assert admin.faults() == []


def test_a_file_of_exclusions_may_have_its_own_participant_and_period(admin):
    admin.load([trade(1, "2024-06-03 10:00", "2024-06-03", 1, 10)])
    admin.load([ruling("exclude", "2024-06-03", trade_id=1, Participant="Ash", Period="Q2")])
    assert admin.sql("SELECT trade_id, participant, period FROM rulings") == [("1", None, None)]


@pytest.mark.parametrize("amended", [None, 0, 20, 39])
def test_a_file_of_many_frames_is_stored_and_digested_wherever_its_first_known_trade_is(admin, monkeypatch, amended):
    monkeypatch.setattr("assets.intake.formats.delimited.BLOCK_CHARACTERS", 300)
    monkeypatch.setattr("assets.core.reading._PARTS_AT_ONCE", 1)
    admin.load([trade("known", "2024-03-01 10:00", "2024-03-01", 1, 99)])
    ids = ["known" if number == amended else f"T{number}" for number in range(40)]
    [receipt] = admin.load([trade(name, "2024-03-01 10:00", "2024-03-01", 1, 10) for name in ids])
    assert (receipt.new, receipt.amended, receipt.unchanged) == ((40, 0, 0) if amended is None else (39, 1, 0))
    assert admin.sql("SELECT trade_id FROM raw_trades WHERE price = 10 ORDER BY line") == [(name,) for name in ids]
    assert admin.faults() == []
