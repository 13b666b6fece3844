WITH chosen AS (
    SELECT * FROM publications
    WHERE (len($indices::VARCHAR[]) = 0 OR list_contains($indices::VARCHAR[], "index"))
        AND date BETWEEN $first AND $last
        AND published_at <= $as_of
    QUALIFY $all_revisions OR revision = max(revision) OVER (PARTITION BY "index", date, period_start)
)
SELECT "index", date, period_start, period_end, value, unit, volume, trades, high, low, basis, status, publish_on,
    revision, methodology, places
FROM chosen
QUALIFY NOT $latest_only OR date = max(date) OVER (PARTITION BY "index")
ORDER BY "index", date, period_start, revision
