SELECT batches.* EXCLUDE (refs), number, first, last, withdrawn
FROM batches JOIN (
    SELECT batch_id, count(*) AS number, min(date) AS first, max(date) AS last,
        count(*) FILTER (status = 'withdrawn') AS withdrawn
    FROM (SELECT batch_id, date, status FROM publications UNION ALL SELECT batch_id, date, status FROM statements)
    GROUP BY batch_id
) USING (batch_id)
ORDER BY batch_id
