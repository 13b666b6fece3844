-- Recalculates each mean of intervals from the loaded prices, in 128-bit integers. Returns the values that differ, or
-- that have a selected minute without a price. `wanted` has one row: the index's settings.
-- The rule converts the selected hours to UTC. This query converts the intervals to the market's clock instead.
-- Times are minutes since 1970.
SET VARIABLE prices = (
    -- If the settings have only just added this kind to a market, its view does not exist until the next load.
    SELECT coalesce(any_value(view_name), 'loaded_interval_prices') FROM duckdb_views() WHERE view_name = 'interval_prices'
);
SET VARIABLE series = (SELECT series FROM wanted);

WITH calendar AS (
    SELECT day - DATE '1970-01-01' AS day_number, date_trunc(period, day)::DATE AS period_start, outside, hours,
        CASE days
            WHEN 'weekdays' THEN NOT list_contains(weekend, isodow(day) - 1)
            WHEN 'business' THEN day IN (FROM business_days)
            ELSE true
        END AS is_taken
    FROM (SELECT unnest(generate_series($first::DATE, $last::DATE + 7, INTERVAL 1 DAY))::DATE AS day) AS dates
    ASOF JOIN weekends ON dates.day >= weekends.since
    CROSS JOIN wanted
),
stretches AS (
    SELECT epoch_us(since) // 60000000 AS since, seconds // 60 AS ahead,
        lead(epoch_us(since) // 60000000, 1, 9999999999) OVER (ORDER BY offsets.since) AS until
    FROM offsets
),
intervals AS (
    SELECT epoch_us(starts_at_utc) // 60000000 AS start, minutes, price, volume
    FROM query_table(getvariable('prices'))
    WHERE series = getvariable('series') AND first_day <= $last AND last_day >= $first
    UNION ALL
    -- These rows have no price and fill all the time. They show how many minutes each period should have.
    SELECT 1440 * unnest(generate_series(min(day_number) - 1, max(day_number) + 1)), 1440, NULL, NULL FROM calendar
),
on_the_clock AS (
    SELECT minutes, price, volume, greatest(start, since) + ahead AS opens, least(start + minutes, until) + ahead AS closes
    FROM intervals
    JOIN stretches ON start < until AND start + minutes > since
),
by_day AS (
    SELECT *, unnest(generate_series(opens // 1440, (closes - 1) // 1440)) AS day_number FROM on_the_clock
),
parts AS (
    SELECT period_start, minutes, price, volume,
        greatest(opens - 1440 * day_number, 0) AS first_minute,
        least(closes - 1440 * day_number, 1440) AS last_minute,
        is_taken::INTEGER * list_sum(list_transform(
            hours, lambda ends: greatest(least(last_minute, ends[2]) - greatest(first_minute, ends[1]), 0)
        ))::BIGINT AS in_the_hours,
        CASE WHEN outside THEN last_minute - first_minute - in_the_hours ELSE in_the_hours END AS inside
    FROM by_day
    JOIN calendar USING (day_number)
),
weighed AS (
    -- A share of a volume is cut to twelve places. `is_cut` says that this lost something.
    SELECT *,
        CASE WHEN above IS NULL THEN millionths(price) ELSE greatest(millionths(price) - millionths(above), 0) END AS amount,
        CASE WHEN by_volume THEN millionths(volume) * 1000000 * inside // minutes ELSE inside END AS weight,
        by_volume AND millionths(volume) * 1000000 * inside % minutes <> 0 AS is_cut
    FROM parts, wanted
    WHERE inside > 0 AND price IS NOT NULL
),
totals AS (
    SELECT period_start, sum(amount * weight) AS notional, sum(weight) AS weights, sum(inside) FILTER (weight IS NOT NULL) AS priced,
        max(price) AS highest, min(price) AS lowest, count(*) FILTER (is_cut) AS cuts, sum(abs(amount)) FILTER (is_cut) AS slack
    FROM weighed
    GROUP BY period_start
),
selected AS (
    SELECT period_start, sum(inside) AS needed FROM parts WHERE price IS NULL GROUP BY period_start
),
begun AS (
    SELECT min(first_day) AS first_covered
    FROM coverage
    WHERE kind = 'interval_prices' AND series = getvariable('series')
        AND load_id NOT IN (SELECT retracts FROM loads WHERE retracts IS NOT NULL)
)
SELECT "index", date, value, millionths_of_average(notional, weights, places, tick) AS second_millionths
FROM candidates
LEFT JOIN totals USING (period_start)
LEFT JOIN selected USING (period_start)
CROSS JOIN wanted
CROSS JOIN begun
WHERE withheld IS NULL AND basis <> 'determined' AND NOT coalesce(
    -- The period in which the series begins may lack its first minutes.
    (priced = needed OR period_start <= first_covered) AND (high, low) = (highest, lowest)
    AND CASE WHEN cuts = 0 THEN second_millionths = millionths(value) ELSE
        2 * abs(notional - millionths(value) * weights)
            <= rounding_unit(places, tick) * (weights + cuts) + 2 * (slack + cuts * abs(millionths(value)))
    END,
    false
)
ORDER BY date
