-- Sums the raw trades that differ only in price and quantity, for `ems_windows.sql`. The three windows share this
-- work, so the trades are read only once. `products` has each product's close, and whether its swaps count.
SELECT
    product,
    delivery_start,
    delivery_end,
    greatest(delivery_start, traded_at::DATE + (close <> TIME '00:00' AND traded_at::TIME > close)::INTEGER) AS since,
    venue = 'screen' AS on_screen,
    anonymous,
    if(trade_id IN (SELECT trade_id FROM rulings), trade_id, NULL) AS ruled_id,
    sum(quantity) AS volume,
    sum(exact_product(quantity, price)) AS notional,
    count(*) AS trades
FROM raw_trades
JOIN (SELECT * REPLACE (close::TIME AS close) FROM products) AS products USING (product)
WHERE status = 'ok'
    AND (swaps OR NOT contains(coalesce(flags, ''), 'swap'))
    AND first_day <= $last AND last_day >= $first
GROUP BY ALL
