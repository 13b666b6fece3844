-- The first day of the trades that a load's rulings name. Some markets undo an exclusion from its start.
SELECT min(first_day) FROM loaded_trades WHERE trade_id IN (SELECT trade_id FROM loaded_rulings WHERE load_id = ?)
