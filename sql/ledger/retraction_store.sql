{# Adds a new version of each affected row whose latest version differs from the one in `rebuilt`. #}
{% set names = kind.content | map(attribute="name") | list %}
INSERT INTO {{ kind.history }} BY NAME
WITH standing AS (
    SELECT * FROM ({% include "ledger/latest_versions.sql" %}) AS rows {% include "ledger/affected.sql" %}
),
wanted AS (
    {% with history = "rebuilt" %}SELECT * FROM ({% include "ledger/latest_versions.sql" %}){% endwith %}
    WHERE removed IS NULL
)
SELECT standing.* REPLACE (standing.version + 1 AS version, $load_id AS load_id, true AS removed, NULL AS source_load_id)
FROM standing
ANTI JOIN wanted ON true {% for name in kind.key %} AND wanted.{{ name }} IS NOT DISTINCT FROM standing.{{ name }}{% endfor %}
WHERE standing.removed IS NULL
UNION ALL BY NAME
SELECT wanted.* REPLACE (
    standing.version + 1 AS version, $load_id AS load_id, coalesce(wanted.source_load_id, wanted.load_id) AS source_load_id
)
FROM wanted
JOIN standing ON true {% for name in kind.key %} AND wanted.{{ name }} IS NOT DISTINCT FROM standing.{{ name }}{% endfor %}
WHERE standing.removed IS NOT NULL
    OR coalesce(wanted.source_load_id, wanted.load_id) <> coalesce(standing.source_load_id, standing.load_id)
    {% for name in names %} OR wanted.{{ name }} IS DISTINCT FROM standing.{{ name }}{% endfor %}
