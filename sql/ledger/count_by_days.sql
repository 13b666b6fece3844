{% set as_of = true %}
SELECT {{ table.days[0] }} AS first, {{ table.days[1] }} AS last, count(*) AS rows
FROM {% if kind %}({% include "ledger/latest_inputs.sql" %}){% else %}{{ table.name }}{% endif %}

WHERE {{ table.days[0] }} <= $last AND {{ table.days[1] }} >= $first
GROUP BY ALL
