{# Trades that these tables of eligibility give a reason against on $last, and that none of them lets count. #}
WITH standings AS NOT MATERIALIZED (
    {% for table in tables %}
    SELECT trade_id, reason FROM {{ table.name }}
    WHERE {{ table.days[0] }} <= $last AND {{ table.days[1] }} >= $first
        {% if "to_date" in table.names %}AND coalesce(to_date, $last) >= $last{% endif %}
    {% if not loop.last %}UNION ALL{% endif %}
    {% endfor %}
)
SELECT DISTINCT trade_id FROM (SELECT trade_id FROM standings WHERE reason IS NOT NULL)
ANTI JOIN (SELECT trade_id FROM standings WHERE reason IS NULL) USING (trade_id)
