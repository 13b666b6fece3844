-- Sums each day's standard trades again from the raw trades and rulings, in 128-bit integers. Returns the days on which
-- the sums differ from `standard_trades` (the input of the Low Volume Rule), or from a candidate that averages them.
WITH last_rulings AS (
    SELECT trade_id, arg_max(action, ("from", rulings.load_id, rulings.line)) AS action
    FROM rulings
    JOIN raw_trades USING (trade_id)
    WHERE action IN ('exclude', 'reinstate') AND "from" <= delivery_start
    GROUP BY trade_id
),
second AS (
    SELECT
        delivery_start AS date,
        sum(millionths(quantity)) AS volume,
        sum(millionths(quantity) * millionths(price)) AS notional,
        count(*) AS trades
    FROM raw_trades
    JOIN (SELECT product, close::TIME AS close FROM gas_products) USING (product)
    WHERE delivery_start = delivery_end
        AND delivery_start BETWEEN $first AND $last
        AND status = 'ok'
        AND venue = 'screen'
        AND traded_at::DATE BETWEEN delivery_start - 1 AND delivery_start
        AND (close = TIME '00:00' OR traded_at <= delivery_start + close)
        AND trade_id NOT IN (SELECT trade_id FROM last_rulings WHERE action = 'exclude')
    GROUP BY ALL
)
SELECT "index", date, value, millionths_of_average(second.notional, second.volume, places) AS second_millionths
FROM candidates
LEFT JOIN second USING (date)
LEFT JOIN standard_trades USING (date)
WHERE basis IN ('trades', 'low_volume')
    AND (
        (basis = 'trades' AND second_millionths IS DISTINCT FROM millionths(value))
        OR coalesce(second.volume, 0) <> millionths(candidates.volume)
        OR coalesce(second.trades, 0) <> candidates.trades
        OR second.notional IS DISTINCT FROM replace(standard_trades.notional::VARCHAR, '.', '')::HUGEINT
    )
ORDER BY ALL
