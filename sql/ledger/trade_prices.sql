{# Returns the trades made from $first to $last, except those with the status void or error. Prices and quantities
   are floats here, because they are used only for warnings and are never published. #}
{% set as_of = true %}
SELECT trade_id AS input, traded_at, load_id, line, price::DOUBLE AS price, quantity::DOUBLE AS quantity,
    hash(product, location, if(delivery_end - delivery_start + 1 >= $shortest_month, hash(delivery_start, delivery_end), 0))
        AS contract
FROM ({% include "ledger/latest_inputs.sql" %})
WHERE traded_at >= $first AND traded_at < $last + 1
    AND status <> 'void' AND status <> 'error' AND product IN (SELECT unnest($products::VARCHAR[]))
