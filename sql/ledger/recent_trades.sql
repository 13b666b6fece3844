SELECT trade_id, traded_at, product, location, delivery_start, delivery_end, quantity, price, load_id
FROM ({% include "ledger/standing_trades.sql" %})
