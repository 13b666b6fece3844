-- Returns the earliest day affected by the trades that a load's rulings name. This can be before the date of the
-- ruling, because in some markets a reinstatement undoes an exclusion from its start.
SELECT min(first_day) FROM loaded_trades WHERE trade_id IN (SELECT trade_id FROM loaded_rulings WHERE load_id = ?)
