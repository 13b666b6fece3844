CREATE OR REPLACE TABLE {{ table.name }} (
{% for column in table.columns %}    {{ column.name }} {{ column.type.sql | sql }},
{% endfor %}
)
