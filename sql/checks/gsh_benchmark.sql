-- Recalculates the prices in `candidates` from the raw trades, orders and rulings, and returns those that differ.
-- Withheld and determined values are skipped. It shares no code with the Polars rules.
WITH counted AS (
    SELECT constituents."index", traded_at::DATE AS date, count(*) AS trades,
        sum(millionths(quantity)) AS volume, sum(millionths(quantity) * millionths(price)) AS notional
    FROM raw_trades
    JOIN constituents USING (product, location)
    WHERE status = 'ok' AND venue = 'screen'
        AND traded_at::DATE BETWEEN $first AND $last
        AND delivery_start = traded_at::DATE + 1 AND delivery_end = delivery_start
        AND 'exclude' IS DISTINCT FROM (
            SELECT arg_max(action, ("from", rulings.load_id, rulings.line))
            FROM rulings
            WHERE rulings.trade_id = raw_trades.trade_id AND "from" <= raw_trades.traded_at::DATE
        )
    GROUP BY ALL
),
best AS (
    SELECT constituents."index", delivery_start - 1 AS date,
        max(millionths(price)) FILTER (side = 'bid') AS bid,
        min(millionths(price)) FILTER (side = 'offer') AS offer
    FROM raw_orders
    JOIN constituents USING (product, location)
    WHERE venue = 'screen' AND NOT all_or_none AND quantity >= 5000
        AND delivery_start - 1 BETWEEN $first AND $last AND delivery_end = delivery_start
        AND opened_at + INTERVAL 5 MINUTE <= (delivery_start - 1) + cut_off::TIME
        AND (closed_at IS NULL OR closed_at >= (delivery_start - 1) + cut_off::TIME)
    GROUP BY ALL
),
second AS (
    SELECT candidates.*, counted.volume AS second_volume, counted.trades AS second_trades, bid, offer,
        CASE
            WHEN counted.trades > 0 THEN millionths_of_average(notional, counted.volume, places)
            WHEN basis = 'crossed' AND bid > offer THEN millionths_of_average(bid + offer, 2, places)
            WHEN basis = 'bid' THEN millionths_of_average(bid, 1, places)
            WHEN basis = 'offer' THEN millionths_of_average(offer, 1, places)
            -- A carried or default price is correct only if no order would have changed it.
            WHEN basis IN ('carried', 'default')
                AND coalesce(millionths_of_average(bid, 1, places) <= millionths(value), true)
                AND coalesce(millionths_of_average(offer, 1, places) >= millionths(value), true)
                THEN millionths(value)
        END AS second_millionths
    FROM candidates
    LEFT JOIN counted USING ("index", date)
    LEFT JOIN best USING ("index", date)
    WHERE withheld IS NULL AND basis <> 'determined'
)
SELECT "index", date, value, second_millionths
FROM second
WHERE second_millionths IS DISTINCT FROM millionths(value)
    OR coalesce(second_volume, 0) <> millionths(volume)
    OR coalesce(second_trades, 0) <> trades
ORDER BY ALL
