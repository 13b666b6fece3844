SELECT * EXCLUDE (removed, source_load_id) FROM loaded_rulings
WHERE removed IS NULL AND source_load_id IS NULL
ORDER BY load_id, line
