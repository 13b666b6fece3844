SELECT {{ kind.table.names }}, coalesce(was.source_load_id, was.load_id) AS first_load_id
FROM ({% include "ledger/superseded.sql" %})
WHERE removed IS NULL
ORDER BY line
