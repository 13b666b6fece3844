INSERT INTO {{ history or kind.history }} BY NAME
SELECT * REPLACE (version + 1 AS version, $load_id AS load_id, true AS removed, NULL AS source_load_id)
FROM ({% include "ledger/lacking.sql" %})
