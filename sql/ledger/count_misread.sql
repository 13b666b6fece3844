{# Counts the `incoming` rows that differ from what was stored after load $load_id. Every row is compared by its key.
   A row that is in `affected` is also compared by the columns in `compared`. #}
{% set as_of = true %}
WITH known AS ({% include "ledger/latest_versions.sql" %})
SELECT (
    SELECT count(*) FROM incoming ANTI JOIN known ON true
    {% for name in kind.key %} AND known.{{ name }} IS NOT DISTINCT FROM incoming.{{ name }}{% endfor %}
) + (
    SELECT count(*) FROM ({% include "ledger/retraction_reread.sql" %}) AS reread ANTI JOIN known ON true
    {% for name in compared %} AND known.{{ name }} IS NOT DISTINCT FROM reread.{{ name }}{% endfor %}
)
