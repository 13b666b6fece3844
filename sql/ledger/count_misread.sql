{# How many `incoming` rows are not as load $load_id left them: any by its key, and an affected one by `compared` too. #}
{% set as_of = true %}
WITH known AS ({% include "ledger/latest_versions.sql" %})
SELECT (
    SELECT count(*) FROM incoming ANTI JOIN known ON true
    {% for name in kind.key %} AND known.{{ name }} IS NOT DISTINCT FROM incoming.{{ name }}{% endfor %}
) + (
    SELECT count(*) FROM ({% include "ledger/retraction_reread.sql" %}) AS reread ANTI JOIN known ON true
    {% for name in compared %} AND known.{{ name }} IS NOT DISTINCT FROM reread.{{ name }}{% endfor %}
)
