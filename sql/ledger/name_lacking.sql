SELECT concat_ws(' ', {{ kind.key }}) AS name, {{ kind.observed }}::DATE AS day, count(*) OVER () AS total
FROM ({% include "ledger/lacking.sql" %})
ORDER BY day, load_id, line
LIMIT $most
