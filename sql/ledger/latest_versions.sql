{# Returns the last version of each row, even if that version removes the row. With `as_of`, versions that came after
   load $load_id are ignored. #}
SELECT loaded.* FROM {{ history or kind.history }} AS loaded
ANTI JOIN (
    SELECT * FROM {{ history or kind.history }} WHERE version > 1 {% if as_of %}AND load_id <= $load_id{% endif %}
) AS later ON later.version > loaded.version
{% for name in kind.key %} AND later.{{ name }} IS NOT DISTINCT FROM loaded.{{ name }}{% endfor %}
{% if as_of %}WHERE loaded.load_id <= $load_id{% endif %}
