{# Returns a row if a load before $load_id stored a version with the key of any `incoming` row. #}
SELECT true FROM {{ kind.history }} AS known
SEMI JOIN incoming ON true {% for name in kind.key %} AND incoming.{{ name }} IS NOT DISTINCT FROM known.{{ name }}{% endfor %}
WHERE known.load_id < $load_id
LIMIT 1
