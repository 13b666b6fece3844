-- Returns the rulings whose trade was removed by the given load or retraction.
SELECT action, trade_id, load_id FROM rulings
WHERE trade_id IN (SELECT trade_id FROM loaded_trades WHERE load_id = ? AND removed)
ORDER BY load_id, line
