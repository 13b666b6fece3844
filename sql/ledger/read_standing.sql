{# Returns the rows that count and were observed from $first to $last.
   `arrived_in` is the load that wrote each version. #}
{% set as_of = true %}
SELECT * EXCLUDE (removed, source_load_id) REPLACE (
    coalesce(source_load_id, load_id) AS load_id
    {% if kind.implied %}, coalesce({{ kind.implied[0] }}, {{ kind.implied[1] | sql }}) AS {{ kind.implied[0] }}{% endif %}
), load_id AS arrived_in
FROM ({% include "ledger/latest_versions.sql" %})
WHERE removed IS NULL AND {{ kind.observed }} >= $first AND {{ kind.observed }} < $last + 1
{% if named %} AND {{ kind.key[0] }} IN (SELECT input FROM named){% else %} AND last_day >= $reach{% endif %}
