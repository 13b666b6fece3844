-- Recalculates each value of a user's `rolling_vwap` or `strip_vwap` index from the raw trades and rulings, in
-- 128-bit integers, and returns those that differ. `wanted` has one row: the index's settings.
SET VARIABLE stand_in_table = (SELECT stand_in_table FROM wanted);

WITH alike AS (
    SELECT
        method,
        delivery_start AS starts,
        delivery_end AS ends,
        traded_at::DATE AS made_on,
        close::TIME <> TIME '00:00' AND traded_at::TIME > close::TIME AS after_the_close,
        CASE WHEN trade_id IN (SELECT trade_id FROM rulings) THEN trade_id END AS ruled_id,
        count(*) AS deals,
        sum(millionths(quantity)) AS daily_quantity,
        sum(millionths(price) * millionths(quantity)) AS daily_value
    FROM raw_trades, wanted
    WHERE first_day <= $last AND last_day >= $first
        AND list_contains(products, product)
        AND (len(locations) = 0 OR list_contains(locations, location))
        AND list_contains(venues, venue)
        AND list_contains(statuses, status)
        AND NOT list_has_any(without_flags, string_split(coalesce(flags, ''), ' '))
        AND traded_at::TIME BETWEEN opens::TIME AND cut_off::TIME
        AND (last_business_days IS NULL OR traded_at::DATE IN (FROM business_days))
    GROUP BY ALL
),
-- If `undoing` is true, a reinstatement removes the exclusions that were recorded before it and start no later.
standing AS (
    SELECT ruling.*
    FROM rulings AS ruling, wanted
    WHERE NOT undoing OR (action = 'exclude' AND NOT EXISTS (
        FROM rulings AS later
        WHERE later.action = 'reinstate' AND later.trade_id = ruling.trade_id
            AND later."from" >= ruling."from" AND (later.load_id, later.line) > (ruling.load_id, ruling.line)
    ))
),
asked AS (
    SELECT candidates.*, CASE
            WHEN NOT over_a_month THEN date
            WHEN last_business_days IS NULL THEN date_trunc('month', date)::DATE
            ELSE (
                SELECT min(date - back::INTEGER) FROM (
                    SELECT back, row_number() OVER (ORDER BY back) AS nth
                    FROM range(31) AS days (back)
                    WHERE back < day(date) AND date - back::INTEGER IN (FROM business_days)
                )
                WHERE nth <= last_business_days
            )
        END AS trading_starts
    FROM candidates, wanted
    WHERE withheld IS NULL AND basis <> 'determined'
),
matched AS (
    -- Joining by month is much faster than joining by range. A strip is matched with a window only once, in the first
    -- month that they share.
    SELECT date, alike.* EXCLUDE (month), 1 + least(ends, period_end) - greatest(starts, period_start) AS times
    FROM (SELECT *, unnest(months_of(starts, ends)) AS month FROM alike WHERE method = 'rolling_vwap') AS alike
    JOIN (SELECT *, unnest(months_of(period_start, period_end)) AS month FROM asked) AS asked USING (month)
    WHERE times > 0 AND month = month_number(greatest(starts, period_start))
    UNION ALL
    SELECT date, alike.*, 1
    FROM alike
    JOIN asked ON starts = period_start AND ends = period_end
    WHERE method = 'strip_vwap' AND made_on >= trading_starts
),
totals AS (
    SELECT date, sum(deals) AS deals, sum(times * daily_quantity) AS weight, sum(times * daily_value) AS worth
    FROM matched
    WHERE made_on + after_the_close::INTEGER <= date
        AND 'exclude' IS DISTINCT FROM (
            SELECT arg_max(action, ("from", load_id, line)) FROM standing WHERE trade_id = ruled_id AND "from" <= date
        )
    GROUP BY date
),
stand_ins AS (
    SELECT date, any_value(millionths(value)) AS offered, max(publish_on) AS revealed_on
    FROM query_table(getvariable('stand_in_table'))
    GROUP BY date
    HAVING count(*) = 1
),
-- A carried value must equal the source that it names, either as this run calculated it or as it was published.
repeatable AS (
    SELECT concat_ws(' | ', "index", date, period_start) AS source, list(value) AS repeated
    FROM (
        SELECT "index", date, period_start, value, true AS worked FROM candidates
        UNION ALL
        SELECT "index", date, period_start, value, false FROM published_indices SEMI JOIN candidates USING ("index", date)
    )
    GROUP BY source
    HAVING bool_or(worked)
),
judged AS (
    SELECT *, coalesce(deals >= minimum_trades AND weight >= millionths(minimum_volume), false) AS enough
    FROM asked
    LEFT JOIN totals USING (date)
    LEFT JOIN stand_ins USING (date)
    LEFT JOIN repeatable ON source = sources[1]
    CROSS JOIN wanted
)
SELECT "index", date, value, CASE
        WHEN enough THEN millionths_of_average(worth, weight, places, tick)
        WHEN basis = 'fallback' THEN millionths_of_average(offered, 1, places, tick)
    END AS second_millionths
FROM judged
WHERE NOT coalesce(
    CASE basis
        WHEN 'trades' THEN enough AND (deals, weight, second_millionths) = (trades, millionths(volume), millionths(value))
        WHEN 'fallback' THEN NOT enough AND second_millionths = millionths(value) AND publish_on >= revealed_on
        WHEN 'carried' THEN NOT enough AND (repeated IS NULL OR list_contains(repeated, value))
    END AND (enough OR (trades = 0 AND volume = 0)),
    false
)
ORDER BY date
