{# Each version that load $load_id wrote over one that counted, with that one as `was`. #}
SELECT loaded.*, was
FROM {{ kind.history }} AS loaded
JOIN {{ kind.history }} AS was ON was.version = loaded.version - 1
{% for name in kind.key %} AND was.{{ name }} IS NOT DISTINCT FROM loaded.{{ name }}{% endfor %}
WHERE loaded.load_id = $load_id AND loaded.version > 1 AND was.removed IS NULL
