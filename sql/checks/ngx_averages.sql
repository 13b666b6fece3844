-- Recalculates each average in `candidates` from the raw trades, quotes and rulings, in 128-bit integers, and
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
    WHERE (NOT business_days_only OR day IN (FROM business_days))
        AND NOT ("index" = 'NGX-BIDWEEK' AND EXISTS (
            FROM bid_week_ends AS ends WHERE last_day(ends.day) = last_day(days.day) AND ends.day < days.day
        ))
),
-- A day-ahead value is for the strip that was announced for its location. If none was announced, the strip runs from
-- the next day through the next business day.
day_ahead_strips AS (
    SELECT "index", date, coalesce(first_day, date + 1) AS first_day, coalesce(last_day, next_business_day) AS last_day
    FROM (SELECT "index", date FROM slots WHERE volume_spans_strip) AS day_ahead
    JOIN (SELECT "index", location FROM constituents) USING ("index")
    LEFT JOIN announced_strips USING (location, date)
    ASOF JOIN (SELECT day AS next_business_day FROM business_days WHERE day BETWEEN $first AND $last + 366)
        ON date < next_business_day
),
-- A reinstatement undoes the exclusions that were recorded before it and start no later.
exclusions AS (
    SELECT trade_id, min("from") AS excluded_from
    FROM rulings AS ruling
    WHERE action = 'exclude' AND NOT EXISTS (
        FROM rulings AS later
        WHERE later.action = 'reinstate' AND later.trade_id = ruling.trade_id
            AND later."from" >= ruling."from" AND (later.load_id, later.line) > (ruling.load_id, ruling.line)
    )
    GROUP BY ALL
),
deals AS (
    SELECT trade_id, product, delivery_start, delivery_end, quantity, price, venue, status, traded_at,
        if(product IN (SELECT product FROM constituents WHERE location = ''), '', location) AS location,
        if(commodity = 'crude' AND venue = 'broker', 1800000000, 0) AS grace,
        epoch_us(traded_at) - epoch_us(traded_at::DATE) AS wall,
        -- The extra half hour that is allowed for a broker's trade can run past midnight.
        (grace > 0 AND wall < opens AND wall + 86400000000 <= closes::BIGINT + grace)::INTEGER AS overnight,
        traded_at::DATE - overnight AS day,
        wall + overnight * 86400000000 AS clock,
        ' ' || coalesce(flags, '') || ' ' AS marks
    FROM raw_trades, (SELECT DISTINCT commodity, opens, closes FROM constituents)
    WHERE traded_at >= $first AND traded_at < $last + 2 AND status NOT IN ('void', 'error')
),
strips AS (
    SELECT "index", day, delivery_start AS period_start, delivery_end AS period_end, excluded_from,
        clock > day_ends::BIGINT + grace AS after_close,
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
        AND clock <= closes::BIGINT + grace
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
            - greatest(epoch_us(started_at), epoch_us(date) + opens) AS within_hours,
        -- A quote that is cut to the trading hours is measured in local time, because the clocks never change on a
        -- trading day. A quote that is wholly within the hours is measured by its UTC times.
        within_hours = epoch_us(ended_at) - epoch_us(started_at) AS whole,
        coalesce(CASE WHEN whole THEN epoch_us(ended_at_utc) - epoch_us(started_at_utc) END, within_hours) AS duration,
        millionths(least(bid_quantity, offer_quantity)) AS quantity,
        millionths(bid) + millionths(offer) AS twice_midpoint
    FROM slots
    JOIN raw_quotes AS quotes
        ON (quotes.product, delivery_start, delivery_end) = (slots.product, period_start, period_end)
        AND date BETWEEN quotes.first_day AND quotes.last_day
    WHERE least(bid_quantity, offer_quantity) >= 5 AND millionths(offer) - millionths(bid) <= millionths(widest_spread)
),
-- Time x quantity x price can overflow 128 bits. So the price is split into an upper and a lower half, which are summed
-- separately and then divided by long division.
posted AS (
    SELECT "index", date, period_start, sum(duration * quantity) AS energy,
        sum(duration * quantity * (twice_midpoint // 1500000000)) AS upper_half,
        sum(duration * quantity * (twice_midpoint % 1500000000)) AS lower_half
    FROM spreads
    WHERE duration > 0
    GROUP BY ALL
    HAVING sum(duration) >= 3600000000
),
-- An electricity value is a weighted mean of two averages: one of the trades, and one of the quoted spreads. Each is
-- truncated to billionths, and so is the amount by which the spreads move the trades' price. `slack` is the most that
-- this truncation can lose. Weights are millionths of a MW times microseconds.
parts AS (
    SELECT "index", date, period_start,
        least(coalesce(energy, 0), 25 * 1000000 * 3600000000::HUGEINT) AS post_weight,
        post_weight + least(coalesce(traded.volume, 0), millionths(cap)) * 3600000000 AS weight,
        upper_half % energy * 1500000000 AS carried,
        (carried % energy + lower_half % energy) * 500 AS rest,
        coalesce((upper_half // energy * 1500000000 + carried // energy + lower_half // energy) * 500 + rest // energy, 0)
            AS post_price,
        coalesce(notional // traded.volume * 1000 + notional % traded.volume * 1000 // traded.volume, 0) AS trade_price,
        post_price * post_weight % weight - trade_price * post_weight % weight AS pull_rest,
        trade_price + post_price * post_weight // weight - trade_price * post_weight // weight + pull_rest // weight
            AS billionths,
        if(rest % energy <> 0 OR notional % traded.volume * 1000 % traded.volume <> 0, 1, 0)
            + if(pull_rest % weight <> 0, 1, 0) AS slack
    FROM slots
    LEFT JOIN traded USING ("index", date, period_start)
    LEFT JOIN posted USING ("index", date, period_start)
    WHERE commodity = 'power'
),
second AS (
    SELECT "index", date, value, slots.volume, slots.trades,
        if(weight IS NULL, traded.volume, 1000) AS divisor,
        millionths_of_average(coalesce(billionths - slack, notional), divisor, places) AS second_millionths,
        millionths_of_average(coalesce(billionths + slack, notional), divisor, places) AS at_most,
        coalesce(
            millionths_of_average(weight, 3600000000::HUGEINT, places),
            traded.volume * if(volume_spans_strip, period_end - period_start + 1, 1)
        ) AS second_volume,
        coalesce(traded.trades, 0) AS second_trades,
        period_start <> first_day OR period_end <> last_day AS wrong_strip
    FROM slots
    LEFT JOIN day_ahead_strips USING ("index", date)
    LEFT JOIN traded USING ("index", date, period_start)
    LEFT JOIN parts USING ("index", date, period_start)
)
SELECT "index", date, value, second_millionths
FROM second
WHERE (millionths(value) BETWEEN second_millionths AND at_most) IS NOT TRUE
    OR millionths(volume) IS DISTINCT FROM second_volume
    OR trades IS DISTINCT FROM second_trades
    OR wrong_strip
ORDER BY ALL
