{# How many of the `incoming` rows have had a version since load $load_id. #}
SELECT count(*) FROM incoming
SEMI JOIN (SELECT * FROM {{ kind.history }} WHERE load_id > $load_id) AS later ON true
{% for name in kind.key %} AND later.{{ name }} IS NOT DISTINCT FROM incoming.{{ name }}{% endfor %}
