{# Names the rows that load $load_id amended to another day. #}
SELECT concat_ws(' ', {{ kind.key }}) AS name, was.{{ kind.observed }}::DATE AS was, {{ kind.observed }}::DATE AS day,
    count(*) OVER () AS total
FROM ({% include "ledger/superseded.sql" %})
WHERE was.{{ kind.observed }}::DATE <> {{ kind.observed }}::DATE
ORDER BY line
LIMIT $most
