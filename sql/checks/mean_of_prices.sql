-- Recalculates each mean of prices from the loaded prices and rates, in 128-bit integers, and returns those that
-- differ. `wanted` has a row for each index. Means are truncated to 18 decimal places. So if a division leaves a
-- remainder, the exact figure is only known to lie within `slack` of `amount`.
SET VARIABLE prices = (
    -- If the settings have only just added prices to a market, the view of prices does not exist until the next load.
    -- Until then the market has no prices, so the empty table `loaded_prices` is read instead.
    SELECT coalesce(any_value(view_name), 'loaded_prices') FROM duckdb_views() WHERE view_name = 'third_party_prices'
);

WITH asked AS (
    SELECT candidates."index", date, period_start, value, places, wanted.* EXCLUDE ("index"),
        CASE WHEN by_contract_month THEN date ELSE period_start END AS since
    FROM candidates
    JOIN wanted USING ("index")
    WHERE withheld IS NULL AND basis <> 'determined'
),
days AS (
    SELECT *, unnest(generate_series(since, date, INTERVAL 1 DAY))::DATE AS day,
        CASE WHEN by_contract_month
            THEN replace(replace(name, '{year}', strftime(period_start, '%Y')), '{month}', strftime(period_start, '%m'))
            ELSE name
        END AS quoted
    FROM (SELECT *, unnest(series) AS name FROM asked)
),
by_series AS (
    SELECT "index", date, count(*) AS number,
        sum(CASE
            -- Integer division truncates towards zero, so it already rounds a negative price up.
            WHEN round_up_to_cent THEN (millionths(price) + 9999 * (price > 0)::INTEGER) // 10000 * 10000
            ELSE millionths(price)
        END) * 1000000000000 AS total
    FROM days
    ASOF JOIN query_table(getvariable('prices')) AS quote ON quote.series = days.quoted AND quote.day <= days.day
    WHERE days.day - quote.day <= 7 * carry_when_closed::INTEGER
    GROUP BY "index", date, name
),
means AS (
    SELECT "index", date, count(*) AS priced, sum(total // number) AS total, bool_or(total % number <> 0) AS cut
    FROM by_series
    GROUP BY ALL
),
exchange AS (
    SELECT "index", date,
        coalesce(
            sum(millionths(usd_cad)) FILTER (day >= since), arg_max(millionths(usd_cad), day)
        ) * any_value(millionths(differential) * millionths(barrels_per_m3)) AS total,
        greatest(count(*) FILTER (day >= since), 1) AS number
    FROM asked
    JOIN rates ON day BETWEEN least(since, date - 7) AND date
    WHERE barrels_per_m3 IS NOT NULL
    GROUP BY "index", date
),
worked AS (
    SELECT asked.*, priced,
        means.total // priced + CASE
            WHEN barrels_per_m3 IS NULL THEN millionths(differential) * 1000000000000
            ELSE exchange.total // exchange.number
        END AS amount,
        3 * (cut OR means.total % priced <> 0 OR coalesce(exchange.total % exchange.number <> 0, false))::INTEGER AS slack
    FROM asked
    LEFT JOIN means USING ("index", date)
    LEFT JOIN exchange USING ("index", date)
)
SELECT "index", date, value, millionths_of_average(amount, 1000000000000, places, tick) AS second_millionths
FROM worked
WHERE NOT coalesce(
    priced = len(series) AND millionths(value) IN (
        millionths_of_average(amount - slack, 1000000000000, places, tick),
        millionths_of_average(amount + slack, 1000000000000, places, tick)
    ),
    false
)
ORDER BY date, "index"
