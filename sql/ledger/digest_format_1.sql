{# Returns format 1's digest of each load's rows. It is a sum, and rows can be changed without changing their sum.
   So each format 1 load also has a seal. #}
SELECT load_id, sum(('0x' || sha256(concat_ws(chr(31)
{% for name in names %}, coalesce({{ name }}::VARCHAR, chr(30)){% endfor %}
))[:16])::UBIGINT)::VARCHAR
FROM {{ kind.history }}
WHERE load_id <= $load_id
GROUP BY load_id
