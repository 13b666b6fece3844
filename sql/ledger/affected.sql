SEMI JOIN affected ON true {% for name in kind.key %} AND affected.{{ name }} IS NOT DISTINCT FROM rows.{{ name }}{% endfor %}
