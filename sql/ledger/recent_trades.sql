SELECT trade_id, traded_at, product, location, delivery_start, delivery_end, quantity, price, load_id,
    venue = 'screen' AS on_screen
FROM ({% include "ledger/standing_trades.sql" %})
