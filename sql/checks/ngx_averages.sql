-- Works out each average in `candidates` again from the raw trades, quotes and rulings, in 128-bit integers, and
-- returns those that differ. It shares no code with the Polars rules. Times of day are microseconds from midnight.
WITH slots AS (
    SELECT candidates.*, auctions, cap, terms.* EXCLUDE ("index")
    FROM candidates
    JOIN versions USING ("index", methodology)
    JOIN (SELECT DISTINCT * EXCLUDE (location) FROM constituents) AS terms USING ("index")
    WHERE basis = 'trades'
),
trading_days AS (
    SELECT "index", date, period_start, period_end, auctions, day
    FROM (SELECT *, unnest(generate_series(window_start, date, INTERVAL 1 DAY))::DATE AS day FROM slots) AS days
    WHERE NOT (business_days_only AND (isodow(day) > 5 OR day IN (FROM holidays)))
        AND NOT ("index" = 'NGX-BIDWEEK' AND EXISTS (
            FROM bid_week_ends AS ends WHERE last_day(ends.day) = last_day(days.day) AND ends.day < days.day
        ))
),
-- A reinstatement undoes every exclusion before it.
exclusions AS (
    SELECT trade_id, min("from") AS excluded_from
    FROM rulings AS ruling
    WHERE action = 'exclude' AND NOT EXISTS (
        FROM rulings AS later
        WHERE later.action = 'reinstate' AND later.trade_id = ruling.trade_id
            AND (later."from", later.load_id, later.line) > (ruling."from", ruling.load_id, ruling.line)
    )
    GROUP BY ALL
),
deals AS (
    SELECT trade_id, product, delivery_start, delivery_end, quantity, price, venue, status, traded_at,
        if(product IN (SELECT product FROM constituents WHERE location = ''), '', location) AS location,
        traded_at::DATE AS day,
        epoch_us(traded_at) - epoch_us(traded_at::DATE) AS clock,
        ' ' || coalesce(flags, '') || ' ' AS marks
    FROM raw_trades
    WHERE traded_at >= $first AND traded_at < $last + 1 AND status NOT IN ('void', 'error')
),
strips AS (
    SELECT "index", day, delivery_start AS period_start, delivery_end AS period_end, excluded_from,
        clock > day_ends AS after_close,
        commodity <> 'crude' AND contains(marks, ' auction ') AS auction,
        sum(millionths(quantity)) AS volume,
        sum(millionths(quantity) * millionths(price)) AS notional,
        count(*) AS trades
    FROM deals
    JOIN constituents USING (product, location)
    LEFT JOIN exclusions USING (trade_id)
    WHERE NOT regexp_matches(marks, ' (linked|time_trade|strip|rfq_outside_spread) ')
        AND (counts_time_spread_legs OR NOT contains(marks, ' time_spread_leg '))
        AND (counts_location_spread_legs OR NOT contains(marks, ' location_spread_leg '))
        AND (cutoff IS NULL OR traded_at::TIME <= cutoff::TIME)
        AND clock >= opens
        AND clock <= closes::BIGINT + if(commodity = 'crude' AND venue = 'broker', 1800000000, 0)
        AND if(
            commodity = 'crude',
            status <> 'disputed',
            NOT contains(marks, ' rfq ') AND (venue IN ('screen', 'phone') OR contains(marks, ' auction '))
        )
    GROUP BY ALL
),
traded AS (
    SELECT "index", date, period_start, sum(volume) AS volume, sum(notional) AS notional, sum(trades) AS trades
    FROM trading_days
    JOIN strips USING ("index", day, period_start, period_end)
    WHERE (auctions OR NOT auction) AND NOT (after_close AND day = date) AND (excluded_from <= date) IS NOT TRUE
    GROUP BY ALL
),
spreads AS (
    SELECT "index", date, period_start,
        least(epoch_us(ended_at), epoch_us(date) + least(closes, day_ends))
            - greatest(epoch_us(started_at), epoch_us(date) + opens) AS duration,
        millionths(least(bid_quantity, offer_quantity)) AS quantity,
        millionths(bid) + millionths(offer) AS twice_midpoint
    FROM slots
    JOIN raw_quotes AS quotes
        ON (quotes.product, delivery_start, delivery_end) = (slots.product, period_start, period_end)
        AND date BETWEEN quotes.first_day AND quotes.last_day
    WHERE least(bid_quantity, offer_quantity) >= 5 AND millionths(offer) - millionths(bid) <= millionths(widest_spread)
),
posted AS (
    SELECT "index", date, period_start,
        sum(duration * quantity) AS energy, sum(duration * quantity * twice_midpoint) AS twice_notional
    FROM spreads
    WHERE duration > 0
    GROUP BY ALL
    HAVING sum(duration) >= 3600000000
),
-- Electricity weighs two averages, which together outgrow 128 bits. Each is cut to billionths, and `slack` bounds
-- what the cuts lose. Weights are millionths of a MW times microseconds.
parts AS (
    SELECT "index", date, period_start,
        least(coalesce(energy, 0), 25 * 1000000 * 3600000000::HUGEINT) AS post_weight,
        least(coalesce(traded.volume, 0), millionths(cap)) * 3600000000 AS trade_weight,
        post_weight + trade_weight AS weight,
        coalesce(twice_notional * 500 // energy, 0) * post_weight
            + coalesce(notional * 1000 // traded.volume, 0) * trade_weight AS billionths,
        if(twice_notional * 500 % energy <> 0, post_weight, 0)
            + if(notional * 1000 % traded.volume <> 0, trade_weight, 0) AS slack
    FROM slots
    LEFT JOIN traded USING ("index", date, period_start)
    LEFT JOIN posted USING ("index", date, period_start)
    WHERE commodity = 'power'
),
second AS (
    SELECT "index", date, value, slots.volume, slots.trades,
        millionths_of_average(coalesce(billionths - slack, notional), coalesce(weight * 1000, traded.volume), places)
            AS second_millionths,
        millionths_of_average(coalesce(billionths + slack, notional), coalesce(weight * 1000, traded.volume), places)
            AS at_most,
        coalesce(
            millionths_of_average(weight, 3600000000::HUGEINT, places),
            traded.volume * if(volume_spans_strip, period_end - period_start + 1, 1)
        ) AS second_volume,
        coalesce(traded.trades, 0) AS second_trades
    FROM slots
    LEFT JOIN traded USING ("index", date, period_start)
    LEFT JOIN parts USING ("index", date, period_start)
)
SELECT "index", date, value, second_millionths
FROM second
WHERE (millionths(value) BETWEEN second_millionths AND at_most) IS NOT TRUE
    OR millionths(volume) IS DISTINCT FROM second_volume
    OR trades IS DISTINCT FROM second_trades
ORDER BY ALL
