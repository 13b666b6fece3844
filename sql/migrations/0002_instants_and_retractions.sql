-- Each time on the wall clock gets its instant. assets/ledger/migrations.py fills these in for earlier rows.
ALTER TABLE loaded_trades ADD COLUMN traded_at_utc TIMESTAMP;
ALTER TABLE loaded_certificates ADD COLUMN received_at_utc TIMESTAMP;
ALTER TABLE loaded_outages ADD COLUMN started_at_utc TIMESTAMP;
ALTER TABLE loaded_outages ADD COLUMN ended_at_utc TIMESTAMP;
ALTER TABLE loaded_orders ADD COLUMN opened_at_utc TIMESTAMP;
ALTER TABLE loaded_orders ADD COLUMN closed_at_utc TIMESTAMP;
ALTER TABLE loaded_quotes ADD COLUMN started_at_utc TIMESTAMP;
ALTER TABLE loaded_quotes ADD COLUMN ended_at_utc TIMESTAMP;

ALTER TABLE loaded_rulings ADD COLUMN period DATE;
