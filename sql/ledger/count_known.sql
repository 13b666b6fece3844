{# How many of the `incoming` rows had been stored, with the same dates, by load $load_id. #}
SELECT count(*) FROM incoming
SEMI JOIN (SELECT * FROM {{ kind.history }} WHERE load_id <= $load_id) AS known ON true
{% for name in kind.key + kind.dated_by %} AND known.{{ name }} IS NOT DISTINCT FROM incoming.{{ name }}{% endfor %}
