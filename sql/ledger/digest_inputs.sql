{# A digest of each load's stored rows that does not depend on their order. #}
SELECT load_id, sum(('0x' || sha256(concat_ws(chr(31)
{% for name in kind.table.names %}, coalesce({{ name }}::VARCHAR, chr(30)){% endfor %}
))[:16])::UBIGINT)::VARCHAR
FROM {{ kind.history }}
WHERE load_id >= $load_id
GROUP BY load_id
