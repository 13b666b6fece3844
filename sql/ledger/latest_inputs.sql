{# The latest version of each row; with `as_of`, as it stood after load $load_id. #}
SELECT loaded.*
{% if kind.implied %}
    REPLACE (coalesce({{ kind.implied[0] }}, {{ kind.implied[1] | sql }}) AS {{ kind.implied[0] }})
    {% if with_stated %}, loaded.{{ kind.implied[0] }} AS stated_only{% endif %}
{% endif %}
FROM {{ kind.history }} AS loaded
ANTI JOIN (
    SELECT * FROM {{ kind.history }} WHERE version > 1 {% if as_of %}AND load_id <= $load_id{% endif %}
) AS later ON later.version > loaded.version
{% for name in kind.key %} AND later.{{ name }} = loaded.{{ name }}{% endfor %}
{% if as_of %}WHERE loaded.load_id <= $load_id{% endif %}
