SELECT {{ table.names }} FROM raw_trades WHERE trade_id IN (SELECT trade_id FROM named)
