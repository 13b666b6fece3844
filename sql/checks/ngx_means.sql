-- Recalculates each value in `candidates` that is built on rows, in 128-bit integers, and returns those that differ.
-- A row is another index's value, which has had its own second calculation. This query chooses the rows, converts
-- them to US dollars and averages them, and shares no code with the Polars rules.
SET VARIABLE row_tables = (SELECT list(name) FROM row_tables);

-- Both arguments and the result are millionths. There are 1.055056 GJ in an MMBtu.
CREATE OR REPLACE TEMP MACRO in_us_dollars(price, cad_usd) AS
    millionths_of_average(price * (cad_usd // 100) * 1055056, 10000000000::HUGEINT, 4);

WITH slots AS (
    SELECT "index", date, period_start, period_end, value, volume, trades, high, low, places, means.* EXCLUDE ("index")
    FROM candidates
    JOIN means USING ("index")
    WHERE basis = 'trades'
),
days AS (
    SELECT day, is_business_day, is_rro_day,
        min(day) FILTER (is_business_day) OVER (ORDER BY day DESC ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW)
            AS next_business_day
    FROM (
        SELECT day, day IN (FROM business_days) AS is_business_day, day IN (FROM rro_trading_days) AS is_rro_day
        FROM (SELECT unnest(generate_series($first::DATE - 14, $last::DATE + 366, INTERVAL 1 DAY))::DATE AS day)
    )
),
-- The `market` of a strip is 'Weekend#', or the location of a day-ahead row. A Weekend# is traded on a business day
-- if the next Saturday comes before the next business day.
usual_strips AS (
    SELECT 'Weekend#' AS market, day AS traded_on, day AS first_day, next_business_day - 1 AS last_day
    FROM days
    WHERE is_business_day AND day <= $last AND day + (12 - isodow(day)::INTEGER) % 7 + 1 < next_business_day
    UNION ALL
    SELECT market, day, day + 1, next_business_day
    FROM days, (SELECT DISTINCT market FROM means WHERE market <> 'Weekend#')
    WHERE is_business_day AND day <= $last
),
-- An announcement replaces its day's usual strip, and removes a later day's strip that it delivers in full.
strips AS (
    FROM usual_strips AS usual
    WHERE NOT EXISTS (
        FROM announced_strips AS announced
        WHERE announced.market = usual.market AND (
            announced.traded_on = usual.traded_on
            OR (announced.traded_on < usual.traded_on
                AND announced.first_day <= usual.first_day AND announced.last_day >= usual.last_day)
        )
    )
    UNION ALL BY NAME
    FROM announced_strips
),
weekend_of_day AS (
    SELECT day, max(traded_on) AS traded_on, arg_max(first_day, traded_on) AS first_day
    FROM days
    JOIN strips ON market = 'Weekend#' AND day BETWEEN first_day AND last_day
    GROUP BY day
),
-- A day's rate is the latest of the past seven days, unless no file covers a business day since then.
inverse_rates AS (
    SELECT days.day, millionths_of_average(1000000000000::HUGEINT, millionths(usd_cad), 4) AS cad_usd
    FROM days
    ASOF JOIN rates ON days.day >= rates.day
    WHERE days.day <= $last AND days.day - rates.day <= 7 AND NOT EXISTS (
        FROM days AS since
        WHERE since.is_business_day AND since.day > rates.day AND since.day <= days.day AND since.day NOT IN (
            SELECT day
            FROM days
            JOIN coverage ON kind = 'rates' AND day BETWEEN first_day AND last_day
            WHERE load_id NOT IN (SELECT retracts FROM loads WHERE retracts IS NOT NULL)
        )
    )
),
-- A row counts as it is published. If it is not published, it counts as it is calculated. A withdrawn row is left out.
published_rows AS (
    SELECT "index", date, period_start, period_end, millionths(value) AS price, millionths(volume) AS volume, trades,
        millionths(high) AS high, millionths(low) AS low, false AS is_withheld
    FROM already_published
    WHERE status = 'final'
),
canadian_rows AS (
    FROM published_rows
    WHERE "index" <> 'NGX-DA-AB-NIT-US'
    UNION ALL
    SELECT "index", date, period_start, period_end, millionths(value), millionths(calculated.volume), calculated.trades,
        millionths(calculated.high), millionths(calculated.low), withheld IS NOT NULL
    FROM query_table(getvariable('row_tables')) AS calculated
    LEFT JOIN (SELECT "index", date, period_start, status FROM already_published) USING ("index", date, period_start)
    WHERE date BETWEEN $first AND $last AND (status IS NULL OR (status = 'withdrawn' AND withheld IS NOT NULL))
),
-- The US day-ahead month is built on US rows of its own table. Those of earlier days are not among the candidates,
-- so any that is not published is converted here, and takes its rulings.
us_rulings AS (
    SELECT traded_on, arg_max(millionths(value), (load_id, line)) AS determined,
        arg_max(millionths(value), (load_id, line)) FILTER (action = 'override') AS overridden
    FROM strips
    JOIN rulings ON "from" = traded_on AND coalesce(period BETWEEN strips.first_day AND strips.last_day, true)
    WHERE market = 'AB-NIT' AND "index" = 'NGX-DA-AB-NIT-US' AND action IN ('determine', 'override')
    GROUP BY traded_on
),
us_conversions AS (
    SELECT traded_on, first_day, last_day, volume, trades, determined, overridden,
        in_us_dollars(price, cad_usd) AS us_price, in_us_dollars(high, cad_usd) AS us_high,
        in_us_dollars(low, cad_usd) AS us_low,
        coalesce(cad_usd > 0 AND greatest(abs(us_price), abs(us_high), abs(us_low)) < 1000000000000000000, false)
            AND us_price IS NOT NULL AS is_converted,
        date IS NOT NULL AND NOT is_converted AND determined IS NULL AS lacks_price
    FROM strips
    LEFT JOIN canadian_rows ON ("index", date, period_start) = ('NGX-DA-AB-NIT', traded_on, first_day)
    LEFT JOIN inverse_rates ON day = traded_on
    LEFT JOIN us_rulings USING (traded_on)
    WHERE market = 'AB-NIT' AND (date IS NOT NULL OR determined IS NOT NULL)
),
every_row AS (
    FROM canadian_rows
    UNION ALL
    FROM published_rows
    WHERE "index" = 'NGX-DA-AB-NIT-US'
    UNION ALL
    SELECT 'NGX-DA-AB-NIT-US', traded_on, first_day, last_day,
        if(is_converted, coalesce(overridden, us_price), determined), if(is_converted, volume, 0),
        if(is_converted, trades, 0), if(is_converted, us_high, NULL), if(is_converted, us_low, NULL), lacks_price
    FROM us_conversions
    LEFT JOIN (SELECT date, period_start, status FROM already_published WHERE "index" = 'NGX-DA-AB-NIT-US')
        ON (date, period_start) = (traded_on, first_day)
    WHERE status IS DISTINCT FROM 'final' AND (lacks_price OR (status IS NULL AND NOT EXISTS (
        FROM rulings WHERE action = 'withdraw' AND "index" = 'NGX-DA-AB-NIT-US' AND traded_on BETWEEN "from" AND "to"
    )))
),
same_days AS (
    SELECT "index", date, period_start, number, day, traded_on, first_day,
        traded_on IS NOT NULL AND (number = 5 OR (number >= 3 AND NOT is_business_day)) AS is_replaced
    FROM slots
    JOIN days ON day BETWEEN period_start AND period_end
    LEFT JOIN weekend_of_day USING (day)
    WHERE family = 'same_day'
),
-- This lists each use of a row by a value (section 4.5 and appendix A, 1.4, 2.2, 3.4, 4.3 and 6.10).
uses ("index", date, period_start, row_index, row_date, row_start, times) AS (
    SELECT "index", date, period_start, 'NGX-SD-DAILY', day, day, 1
    FROM same_days
    WHERE NOT is_replaced
    UNION ALL
    SELECT "index", date, period_start, 'NGX-SD-WEEKEND', traded_on, first_day, 1
    FROM same_days
    WHERE is_replaced AND number >= 4
    UNION ALL
    SELECT "index", date, period_start, 'NGX-SD-WEEKEND', traded_on, first_day, 1
    FROM slots
    JOIN strips USING (market)
    WHERE family = 'same_day' AND number IN (1, 3) AND traded_on BETWEEN period_start AND period_end
    UNION ALL
    SELECT "index", date, period_start, source, day + 1, day, 1
    FROM slots
    JOIN days ON day BETWEEN period_start AND period_end
    WHERE family = 'yesterday'
    UNION ALL
    SELECT "index", date, period_start, source, traded_on, first_day,
        if(counts_delivery_days, least(last_day, period_end) - greatest(first_day, period_start) + 1, 1)
    FROM slots
    JOIN strips USING (market), settings
    WHERE family = 'day_ahead_month' AND first_day <= period_end AND last_day >= period_start
    UNION ALL
    SELECT "index", date, period_start, source, traded_on, first_day, 1
    FROM slots
    JOIN strips USING (market)
    WHERE family = 'day_ahead_row' AND (traded_on, first_day, last_day) = (date, period_start, period_end)
    UNION ALL
    SELECT "index", date, period_start, source, period_start - 1, period_start, 1
    FROM slots
    JOIN days ON day = period_start - 1
    WHERE family = 'month_ahead' AND date = next_business_day
    UNION ALL
    SELECT "index", date, period_start, source, day, period_start, 1
    FROM slots
    JOIN nos_dates ON delivery_month = period_start
    JOIN days ON day BETWEEN period_start - INTERVAL 1 MONTH AND nos_date - 1
    WHERE family = 'crude' AND is_business_day
    UNION ALL
    SELECT "index", date, period_start, source, day, period_start, 1
    FROM slots
    JOIN days ON day BETWEEN period_start - 45 AND period_start - 1, settings
    WHERE family = 'rro' AND is_rro_day
    QUALIFY row_number() OVER (PARTITION BY "index", date, period_start ORDER BY day DESC) >= rro_ends_days_before
),
terms AS (
    SELECT slots."index", slots.date, slots.period_start, used.trades,
        if(is_converted, in_us_dollars(used.price, cad_usd), used.price) AS term_price,
        if(is_converted, in_us_dollars(used.high, cad_usd), used.high) AS term_high,
        if(is_converted, in_us_dollars(used.low, cad_usd), used.low) AS term_low,
        if(
            family = 'day_ahead_month',
            millionths_of_average(
                used.volume * (least(used.period_end, slots.period_end) - greatest(row_start, slots.period_start) + 1),
                (used.period_end - row_start + 1)::HUGEINT,
                6
            ),
            used.volume
        ) AS term_volume,
        if(is_weighted, used.volume, times) AS weight,
        -- A value must wait for a row that is withheld or has no rate. Crude 1b must also wait for a missing row.
        if(used.date IS NULL, family = 'crude', is_withheld OR term_price IS NULL) AS must_wait
    FROM slots
    JOIN uses USING ("index", date, period_start)
    LEFT JOIN every_row AS used ON (used."index", used.date, used.period_start) = (row_index, row_date, row_start)
    LEFT JOIN inverse_rates ON day = if(family = 'month_ahead', slots.date, row_date)
),
totals AS (
    SELECT "index", date, period_start, sum(term_price * weight) AS notional,
        sum(weight) FILTER (term_price IS NOT NULL) AS total_weight, sum(term_volume) AS second_volume,
        sum(trades) AS second_trades, max(term_high) AS second_high, min(term_low) AS second_low,
        bool_or(must_wait) AS must_wait
    FROM terms
    GROUP BY ALL
)
SELECT "index", date, value, millionths_of_average(notional, nullif(total_weight, 0), places) AS second_millionths
FROM slots
LEFT JOIN totals USING ("index", date, period_start)
WHERE must_wait OR [millionths(value), millionths(volume), trades, millionths(high), millionths(low)]
    IS DISTINCT FROM [second_millionths, second_volume, second_trades, second_high, second_low]
ORDER BY ALL
