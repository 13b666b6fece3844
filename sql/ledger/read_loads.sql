SELECT loads.*, coalesce(seals.hash, loads.hash) AS link, coalesce(before.batch_id, 0) AS last_batch_id
FROM loads
LEFT JOIN seals USING (load_id)
ASOF LEFT JOIN (SELECT load_id, max(batch_id) AS batch_id FROM batches GROUP BY ALL) AS before
    ON loads.load_id > before.load_id
ORDER BY loads.load_id
