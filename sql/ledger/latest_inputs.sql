{# The rows that count, as rules and users' queries get them. #}
SELECT * EXCLUDE (removed, source_load_id) REPLACE (
    coalesce(source_load_id, load_id) AS load_id
    {% if kind.implied %}, coalesce({{ kind.implied[0] }}, {{ kind.implied[1] | sql }}) AS {{ kind.implied[0] }}{% endif %}
)
FROM ({% include "ledger/latest_versions.sql" %})
WHERE removed IS NULL
