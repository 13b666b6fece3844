-- Recalculates each rolling value in `candidates` in 128-bit integers, and returns those that differ. It reads the
-- rulings, and the sums of the raw trades from `ems_strips.sql`. It shares no code with the Polars rules.
WITH exclusions AS (
    SELECT trade_id, "from" AS since, action,
        lead("from", 1, DATE '9999-12-31') OVER (PARTITION BY trade_id ORDER BY "from", load_id, line) AS until
    FROM rulings
    WHERE action IN ('exclude', 'reinstate')
),
strips AS (
    SELECT * REPLACE (millionths(volume) AS volume, trillionths(notional) AS notional)
    FROM ems_strips
    JOIN constituents USING (product)
),
windows AS (
    SELECT *, EXISTS (
        FROM rulings WHERE action = 'include_off_exchange' AND candidates.date BETWEEN "from" AND "to"
    ) AS under_notice, methodology IN (FROM anonymous_versions) AS anonymous_counts
    FROM candidates
    WHERE basis IN ('trades', 'carried')
),
weighed AS (
    SELECT windows."index", date, strips.volume, notional, strips.trades,
        least(delivery_end, period_end) - greatest(delivery_start, period_start) + 1 AS days
    FROM (SELECT *, unnest(months_of(period_start, period_end)) AS month FROM windows) AS windows
    JOIN (SELECT *, unnest(months_of(delivery_start, delivery_end)) AS month FROM strips) AS strips
        USING ("index", month)
    -- The join matches a strip and a window once for each month that they share. Keep only the first match.
    WHERE month = month_number(greatest(delivery_start, period_start))
        AND days > 0
        AND since <= date
        AND (on_screen OR under_notice OR (anonymous AND anonymous_counts))
        AND NOT EXISTS (
            FROM exclusions
            WHERE trade_id = ruled_id AND action = 'exclude' AND date >= exclusions.since AND date < until
        )
),
second AS (
    SELECT "index", date, sum(volume * days) AS volume, sum(notional * days) AS notional, sum(trades) AS trades
    FROM weighed
    GROUP BY ALL
)
SELECT "index", date, value, millionths_of_average(second.notional, second.volume, places) AS second_millionths
FROM windows
LEFT JOIN second USING ("index", date)
WHERE second_millionths IS DISTINCT FROM if(basis = 'trades', millionths(value), NULL)
    OR coalesce(second.volume, 0) <> millionths(windows.volume)
    OR coalesce(second.trades, 0) <> windows.trades
ORDER BY ALL
