-- Returns the quotes that begin before an earlier quote for the same contract has ended.
WITH ordered AS (
    SELECT *, arg_max({'load_id': load_id, 'line': line, 'started_at': started_at, 'ended_at': ended_at, 'utc': ended_at_utc}, ended_at_utc) OVER (
        PARTITION BY product, delivery_start, delivery_end ORDER BY started_at_utc
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ) AS earlier
    FROM raw_quotes
)
SELECT load_id, line, started_at, earlier.load_id, earlier.line, earlier.ended_at
FROM ordered
WHERE started_at_utc < earlier.utc
ORDER BY ALL
