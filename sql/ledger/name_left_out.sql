{# Names the rows that still count although their keys are in `left_out`. #}
SELECT concat_ws(' ', {{ kind.key }}) AS name, {{ kind.observed or kind.dated_by[0] }}::DATE AS day, count(*) OVER () AS total
FROM ({% include "ledger/latest_inputs.sql" %})
SEMI JOIN left_out USING ({{ kind.key }})
ORDER BY day, load_id, line
LIMIT $most
