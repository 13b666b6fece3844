{# Counts the `incoming` rows that got a new version after load $load_id. #}
SELECT count(*) FROM incoming
SEMI JOIN (SELECT * FROM {{ kind.history }} WHERE load_id > $load_id) AS later ON true
{% for name in kind.key %} AND later.{{ name }} IS NOT DISTINCT FROM incoming.{{ name }}{% endfor %}
