{# Those made since $made_since, and earlier ones that were loaded after $known_load_id. #}
SELECT trade_id, traded_at, product, location, delivery_start, delivery_end, price, load_id
FROM ({% include "ledger/standing_trades.sql" %})
WHERE traded_at >= $made_since::TIMESTAMP OR load_id > $known_load_id
