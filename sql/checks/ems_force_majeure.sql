-- Recalculates each affected party's VWAP and amount from the raw trades and rulings, in 128-bit integers, and adds up
-- each statement. Returns the rows that differ, and the rows of statements that do not balance.
WITH settled AS (
    SELECT candidates.*, received_at, received_at_utc,
        sum(millionths(amount)) OVER statement AS amounts,
        sum(millionths(reduction) * if(role = 'claimant', -1, 1)) OVER statement AS reductions
    FROM candidates
    JOIN certificates USING (certificate_id, delivery_day)
    WHERE withheld IS NULL AND role <> 'rejected'
    WINDOW statement AS (PARTITION BY certificate_id, delivery_day)
),
gas_trades AS NOT MATERIALIZED (
    FROM raw_trades
    WHERE status = 'ok' AND product IN (SELECT product FROM gas_products) AND first_day <= $last AND last_day >= $first
),
-- Strips are matched with days first, so that the large table of trades needs only equality joins.
strips AS (
    SELECT delivery_start, delivery_end, certificate_id, delivery_day, received_at, received_at_utc
    FROM (SELECT DISTINCT delivery_start, delivery_end FROM gas_trades)
    JOIN settled ON role = 'claimant' AND delivery_day BETWEEN delivery_start AND delivery_end
),
exclusions AS (
    SELECT trade_id, date
    FROM rulings
    JOIN (SELECT DISTINCT date FROM settled) ON "from" <= date
    WHERE action IN ('exclude', 'reinstate')
    GROUP BY ALL
    HAVING arg_max(action, ("from", load_id, line)) = 'exclude'
),
pairs AS (
    SELECT certificate_id, delivery_day, buyer, seller, sum(volume) AS volume, sum(notional) AS notional
    FROM (
        SELECT *, millionths(quantity) AS volume, millionths(quantity) * millionths(price) AS notional FROM gas_trades
    ) AS trades
    JOIN strips USING (delivery_start, delivery_end)
    ANTI JOIN exclusions ON exclusions.trade_id = trades.trade_id AND exclusions.date = received_at::DATE
    WHERE traded_at_utc <= received_at_utc
    GROUP BY ALL
),
traded AS (
    SELECT certificate_id, delivery_day, participant,
        millionths_of_average(sum(notional), sum(volume), 4) AS vwap_millionths
    FROM (SELECT *, unnest([buyer, seller]) AS participant FROM pairs)
    GROUP BY ALL
),
ruled AS (
    SELECT certificate_id, delivery_day, settled.participant,
        millionths(arg_max(value, ("from", load_id, line))) AS vwap_millionths
    FROM settled
    JOIN rulings ON rulings.participant = settled.participant AND period = delivery_day AND "from" <= date
    WHERE action = 'set_vwap'
    GROUP BY ALL
),
second AS (
    SELECT certificate_id, delivery_day, participant,
        coalesce(traded.vwap_millionths, ruled.vwap_millionths) AS second_millionths
    FROM traded
    FULL JOIN ruled USING (certificate_id, delivery_day, participant)
)
SELECT certificate_id, delivery_day, participant, vwap, amount, second_millionths
FROM settled
LEFT JOIN second USING (certificate_id, delivery_day, participant)
WHERE amounts <> 0
    OR reductions <> 0
    OR (role = 'affected' AND (
        second_millionths IS DISTINCT FROM millionths(vwap)
        OR millionths(amount) IS DISTINCT FROM sign(position_before)
            * millionths_of_average(millionths(reduction) * second_millionths, 1000000::HUGEINT, places)
    ))
ORDER BY ALL
