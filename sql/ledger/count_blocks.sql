SELECT load_id, min(line), max(line), count(*), count(line)
FROM {{ name }}
WHERE load_id >= $load_id OR load_id IS NULL
GROUP BY load_id, line // $lines
ORDER BY ALL
