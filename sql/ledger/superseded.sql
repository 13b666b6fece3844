{# Returns each version from load $load_id that replaced a version that counted. `was` is the replaced version. #}
SELECT loaded.*, was
FROM {{ kind.history }} AS loaded
JOIN {{ kind.history }} AS was ON was.version = loaded.version - 1
{% for name in kind.key %} AND was.{{ name }} IS NOT DISTINCT FROM loaded.{{ name }}{% endfor %}
WHERE loaded.load_id = $load_id AND loaded.version > 1 AND was.removed IS NULL
