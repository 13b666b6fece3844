-- Returns the first intervals that begin before the one before them has ended, from $first to $last.
-- If any two intervals overlap, then so do two neighbours.
SELECT series, load_id, line, starts_at, earlier.load_id, earlier.line, earlier.starts_at
FROM (
    SELECT series, load_id, line, starts_at, starts_at_utc,
        lag({'load_id': load_id, 'line': line, 'starts_at': starts_at, 'minutes': minutes, 'utc': starts_at_utc})
            OVER (PARTITION BY series ORDER BY starts_at_utc, minutes DESC) AS earlier
    FROM interval_prices
    WHERE last_day BETWEEN $first AND $last
)
WHERE starts_at_utc < earlier.utc + to_minutes(earlier.minutes)
ORDER BY starts_at_utc, series
LIMIT $most
