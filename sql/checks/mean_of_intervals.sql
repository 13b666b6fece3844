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
    SELECT day - DATE '1970-01-01' AS day_number, date_trunc(period, day)::DATE AS period_start, outside,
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
-- An interval ends less than three days after the start of its day in UTC, so it can touch only these stretches.
stretches_by_day AS (
    FROM (SELECT unnest(generate_series(min(day_number) - 2, max(day_number) + 2)) AS utc_day FROM calendar)
    JOIN stretches ON since < 1440 * (utc_day + 3) AND until > 1440 * utc_day
),
-- For each minute of the clock, this has the number of earlier minutes that are in the index's hours.
clock AS (
    SELECT minute, list_sum(list_transform(hours, lambda ends: greatest(least(minute, ends[2]) - ends[1], 0)))::BIGINT AS earlier
    FROM wanted, generate_series(0, 1440) AS minutes (minute)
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
    JOIN stretches_by_day ON utc_day = start // 1440 AND start < until AND start + minutes > since
),
by_day AS (
    SELECT *, unnest(generate_series(opens // 1440, (closes - 1) // 1440)) AS day_number FROM on_the_clock
),
parts AS (
    SELECT period_start, minutes, price, volume,
        is_taken::INTEGER * (at_end.earlier - at_start.earlier) AS in_the_hours,
        CASE WHEN outside THEN at_end.minute - at_start.minute - in_the_hours ELSE in_the_hours END AS inside
    FROM by_day
    JOIN calendar USING (day_number)
    JOIN clock AS at_start ON at_start.minute = greatest(opens - 1440 * day_number, 0)
    JOIN clock AS at_end ON at_end.minute = least(closes - 1440 * day_number, 1440)
),
-- Parts that have the same weight are summed first, because arithmetic in 128 bits is slow.
alike AS (
    SELECT period_start, minutes, inside, if(by_volume, volume, NULL) AS volume, price IS NULL AS is_filler,
        count(*) AS parts, sum(amount) AS amounts, sum(abs(amount)) AS sizes, max(price) AS highest, min(price) AS lowest
    FROM (
        SELECT *, CASE WHEN above IS NULL THEN price ELSE greatest(price::DECIMAL(19, 6) - above, 0) END AS amount
        FROM parts, wanted
    )
    GROUP BY ALL
),
weighed AS (
    -- A share of a volume is cut to twelve places. `is_cut` says that this lost something.
    SELECT *,
        CASE WHEN by_volume THEN millionths(volume) * 1000000 * inside // minutes ELSE inside END AS weight,
        by_volume AND millionths(volume) * 1000000 * inside % minutes <> 0 AS is_cut
    FROM alike, wanted
    WHERE inside > 0 AND NOT is_filler
),
totals AS (
    SELECT period_start, sum(millionths(amounts) * weight) AS notional, sum(parts * weight) AS weights,
        sum(parts * inside) FILTER (weight IS NOT NULL) AS priced, max(highest) AS highest, min(lowest) AS lowest,
        coalesce(sum(parts) FILTER (is_cut), 0) AS cuts, sum(millionths(sizes)) FILTER (is_cut) AS slack
    FROM weighed
    GROUP BY period_start
),
selected AS (
    SELECT period_start, sum(parts * inside) AS needed FROM alike WHERE is_filler GROUP BY period_start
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
