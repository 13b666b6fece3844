{# Trades in $products that bear on the days $first to $last, were made by then, and were not struck out. #}
SELECT * FROM ({% include "ledger/latest_inputs.sql" %})
WHERE first_day <= $last AND last_day >= $first AND traded_at::DATE <= $last
    AND status NOT IN ('void', 'error') AND product IN (SELECT unnest($products::VARCHAR[]))
