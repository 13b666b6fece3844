{# Returns the daily quantity that each party bought, and in separate rows the quantity that it sold, for each strip
   that delivers on any day from $first to $last. #}
{% set as_of = true %}
{% for side in ["buyer", "seller"] %}
SELECT product, delivery_start, delivery_end, {{ side }} AS party, sum(quantity)::DOUBLE AS quantity
FROM ({% include "ledger/latest_inputs.sql" %})
WHERE delivery_start <= $last AND delivery_end >= $first AND {{ side }} IS NOT NULL
GROUP BY ALL
{% if not loop.last %}UNION ALL{% endif %}
{% endfor %}
