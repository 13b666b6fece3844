-- Reinstatements, notices that let off-exchange trades count, and exclusions that were retracted.
SELECT trade_id, max(load_id) AS admitted_by, max("from") AS since
FROM loaded_rulings
WHERE load_id <= $load_id AND "from" <= $last
    AND if(removed, action = 'exclude', action IN ('reinstate', 'include_off_exchange'))
GROUP BY trade_id
