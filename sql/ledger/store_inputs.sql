{# Stores the `incoming` rows that are new or changed, as the load after load $load_id. If the file lacks a column,
   a known row keeps its value in that column. #}
{% set as_of = true %}
{% set implied = kind.implied[0] if kind.implied else none %}
{% set names = kind.content | map(attribute="name") | list %}
INSERT INTO {{ history or kind.history }} BY NAME
WITH known AS (
    SELECT * {% if implied %}, coalesce({{ implied }}, {{ kind.implied[1] | sql }}) AS as_implied{% endif %}
    FROM ({% include "ledger/latest_versions.sql" %})
),
merged AS (
    SELECT
        known.version IS NULL OR known.removed IS NOT NULL AS is_new,
    {% for name in names %}
        {% if name in stated or name in kind.key %}
        incoming.{{ name }},
        {% else %}
        if(is_new, incoming.{{ name }}, known.{{ name }}) AS {{ name }},
        {% endif %}
        known.{{ "as_implied" if name == implied else name }} AS {{ "known_" ~ name }},
    {% endfor %}
        incoming.line,
        coalesce(known.version, 0) + 1 AS version
    FROM incoming
    LEFT JOIN known ON true
    {% for name in kind.key %} AND incoming.{{ name }} IS NOT DISTINCT FROM known.{{ name }}{% endfor %}
    {% if kind.keep_stored_when %}WHERE (known.removed IS NULL AND {{ kind.keep_stored_when | sql }}) IS NOT TRUE{% endif %}
)
SELECT
    {{ names }},
    least({{ kind.dated_by }})::DATE - $lead_days::INTEGER AS first_day,
    greatest({{ kind.dated_by }})::DATE AS last_day,
    version,
    $load_id + 1 AS load_id,
    line
FROM merged
WHERE is_new
{% for name in names %}
    OR {{ "known_" ~ name }} IS DISTINCT FROM
    {% if name == implied %}coalesce({{ name }}, {{ kind.implied[1] | sql }}){% else %}{{ name }}{% endif %}
{% endfor %}
