{# Returns the rows that count, in the form that the rules and users' queries see. #}
SELECT * EXCLUDE (removed, source_load_id) REPLACE (
    coalesce(source_load_id, load_id) AS load_id
    {% if kind.implied %}, coalesce({{ kind.implied[0] }}, {{ kind.implied[1] | sql }}) AS {{ kind.implied[0] }}{% endif %}
)
FROM ({% include "ledger/latest_versions.sql" %})
WHERE removed IS NULL
