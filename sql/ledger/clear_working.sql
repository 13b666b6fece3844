DELETE FROM {{ table.name }}
{% if table.days %}WHERE {{ table.days[0] }} <= $last AND {{ table.days[1] }} >= $first{% endif %}
