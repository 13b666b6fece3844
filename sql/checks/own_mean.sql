-- Recalculates each value of a user's `mean_of_daily` index from its source values, in 128-bit integers, and returns
-- the values that differ. The sources have had their own second calculation.
SET VARIABLE rows_table = (SELECT rows_table FROM averaged);

WITH totals AS (
    SELECT date_trunc(period, date)::DATE AS period_start, sum(millionths(value)) AS total, count(*) AS number,
        count(withheld) AS missing
    FROM query_table(getvariable('rows_table')), averaged
    GROUP BY 1
)
SELECT "index", date, value, millionths_of_average(total, number, places, tick) AS second_millionths
FROM candidates
LEFT JOIN totals USING (period_start)
CROSS JOIN averaged
WHERE withheld IS NULL AND basis <> 'determined'
    AND (second_millionths IS DISTINCT FROM millionths(value) OR missing > 0)
ORDER BY date
