{# What each party bought, and what it sold to others, less the trades in `left_out`. #}
SELECT product, location, delivery_start, delivery_end, traded_on,
    coalesce(buyer, other_seller) AS party, grouping(buyer) = 0 AS buying, sum(quantity::DOUBLE) AS quantity
FROM (
    SELECT *, traded_at::DATE AS traded_on, nullif(seller, buyer) AS other_seller
    FROM ({% include "ledger/standing_trades.sql" %}) ANTI JOIN left_out USING (trade_id)
)
GROUP BY product, location, delivery_start, delivery_end, traded_on, GROUPING SETS ((buyer), (other_seller))
