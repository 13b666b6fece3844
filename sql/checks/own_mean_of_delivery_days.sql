-- Recalculates each value of a user's mean by delivery day from its source values, in 128-bit integers. Returns the
-- values that differ, or that have a day without exactly one source. The sources have had their own second calculation.
SET VARIABLE rows_table = (SELECT rows_table FROM averaged);

WITH asked AS (
    FROM candidates WHERE withheld IS NULL AND basis <> 'determined'
),
days AS (
    SELECT date, unnest(generate_series(period_start, period_end, INTERVAL 1 DAY))::DATE AS day FROM asked
),
totals AS (
    SELECT days.date, sum(millionths(value)) AS total, count(*) AS found, count(DISTINCT day) FILTER (value IS NOT NULL) AS priced
    FROM days
    JOIN query_table(getvariable('rows_table')) AS source
        ON day BETWEEN period_start AND period_end AND source.date BETWEEN day - 62 AND days.date
    GROUP BY days.date
)
SELECT "index", date, value, millionths_of_average(total, found, places, tick) AS second_millionths
FROM asked
LEFT JOIN totals USING (date)
CROSS JOIN averaged
WHERE second_millionths IS DISTINCT FROM millionths(value) OR found <> priced OR found <> period_end - period_start + 1
ORDER BY date
