"""The main job on an exchange's real trades, against its own published figures."""

from tests.admin import SHARED, Admin, needs_shared

REAL = SHARED / "real" / "emstradepoint"


@needs_shared
def test_reproduces_398_of_the_exchanges_400_figures(admin):
    assert admin.hubmark("load", "ems", REAL / "CARBON_TRADE_DATA_24-05-24.csv").code == 0
    assert admin.hubmark("backfill", "ems", "--from", "2023-01-01", "--to", "2023-06-30").code == 0

    def reconcile(*words):
        return admin.hubmark("reconcile", *words, REAL / "ECMI_ECQI_to_2023-06-30.csv", "--format", "csv")

    quarterly, daily, monthly = reconcile("ECQI"), reconcile("NZU-DAILY", "--column", "Daily.VWAP"), reconcile("ECMI")
    assert (quarterly.code, daily.code, monthly.code) == (0, 0, 1)
    assert "167 of 167 dates agree" in quarterly.err
    assert "66 of 66 dates agree" in daily.err
    assert "0 only theirs" in daily.err
    assert "165 of 167 dates agree" in monthly.err
    assert [(row["date"], row["ours"], row["theirs"]) for row in monthly.rows] == [
        ("2023-02-06", "74.1058", "74.2144"),
        ("2023-02-13", "71.5313", "73.4152"),
    ]


@needs_shared
def test_the_two_overlapping_downloads_give_the_same_trades_in_either_order(tmp_path):
    downloads = [REAL / "CARBON_TRADE_DATA_24-05-24.csv", REAL / "NZUTrades_lMxVvM3.csv"]
    found = []
    for name, order in (("forwards", downloads), ("backwards", downloads[::-1])):
        admin = Admin(tmp_path / name)
        for download in order:
            admin.load(download)
        found.append(admin.sql("SELECT * EXCLUDE (version, load_id, line) FROM raw_trades ORDER BY trade_id"))
        assert admin.sql("SELECT count(*), count(*) FILTER (status = 'void') FROM raw_trades") == [(1520, 1)]
    assert found[0] == found[1]
