from tests.markets.gsh.hub import deal, load, order, prices

FRI, SAT, SUN = "2024-03-01", "2024-03-02", "2024-03-03"
MOST = "999999999999.999999"


def test_the_largest_trades_and_orders_are_priced_and_explained(admin):
    trades = [deal(FRI, "9999.995", MOST) for _ in range(50)]
    load(admin, FRI, SUN, trades, [order(SAT, "bid", MOST, quantity=MOST), order(SUN, "offer", f"-{MOST}")])
    admin.run()
    expected = [("10000.00", "trades"), ("1000000000000.00", "bid"), ("-1000000000000.00", "offer")]
    assert prices(admin) == expected
    for when, (price, _) in zip((FRI, SAT, SUN), expected, strict=True):
        assert price in admin.hubmark("explain", "GSH-WAL", when).out
    assert admin.faults() == []


def test_a_price_set_without_trades_warns_of_a_longer_strip_at_its_location(admin):
    longer = {"delivery_end": "2024-03-05"}
    trades = [deal(FRI, 9), deal(FRI, 7, **longer), deal(SAT, 7, **longer), deal(SUN, 7, location="SEQ", **longer)]
    load(admin, FRI, SUN, trades)
    [warning] = [line for line in admin.hubmark("run").err.splitlines() if "without trades" in line]
    assert f"GSH-WAL of {SAT}" in warning
    assert warning.endswith(f"for {SUN} to 2024-03-05. Only one for {SUN} alone counts.")
