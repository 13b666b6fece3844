-- Recalculates each value of a user's `combination` from its source values, in 128-bit integers. Returns the values
-- that differ, or that would be published before a source. The sources have had their own second calculation.
SET VARIABLE rows_table = (SELECT rows_table FROM combined);

WITH totals AS (
    SELECT date, sum(millionths(value) * trillionths(factor)) AS total, count(*) AS found,
        count(DISTINCT "index") FILTER (value IS NOT NULL) AS priced, max(publish_on) AS revealed_on
    FROM query_table(getvariable('rows_table'))
    JOIN factors USING ("index")
    GROUP BY date
)
SELECT "index", date, value,
    millionths_of_average(total + millionths(constant) * 1000000000000, 1000000000000, places, tick) AS second_millionths
FROM candidates
LEFT JOIN totals USING (date)
CROSS JOIN combined
WHERE withheld IS NULL AND basis <> 'determined'
    AND (second_millionths IS DISTINCT FROM millionths(value) OR publish_on < revealed_on
        OR found <> priced OR priced <> (SELECT count(*) FROM factors))
ORDER BY date
