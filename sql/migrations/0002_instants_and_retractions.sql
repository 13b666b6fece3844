-- assets/ledger/migrations.py then fills in the instants of earlier rows, and seals the earlier loads.

ALTER TABLE loaded_trades ADD COLUMN traded_at_utc TIMESTAMP;
ALTER TABLE loaded_certificates ADD COLUMN received_at_utc TIMESTAMP;
ALTER TABLE loaded_outages ADD COLUMN started_at_utc TIMESTAMP;
ALTER TABLE loaded_outages ADD COLUMN ended_at_utc TIMESTAMP;
ALTER TABLE loaded_orders ADD COLUMN opened_at_utc TIMESTAMP;
ALTER TABLE loaded_orders ADD COLUMN closed_at_utc TIMESTAMP;
ALTER TABLE loaded_quotes ADD COLUMN started_at_utc TIMESTAMP;
ALTER TABLE loaded_quotes ADD COLUMN ended_at_utc TIMESTAMP;

ALTER TABLE loaded_rulings ADD COLUMN period DATE;
ALTER TABLE loaded_rulings ADD COLUMN participant VARCHAR;
ALTER TABLE loaded_rulings ADD COLUMN drift_digest VARCHAR;

ALTER TABLE loads ADD COLUMN zones_version VARCHAR;
ALTER TABLE loads ADD COLUMN layout_settings VARCHAR;
-- The columns that the file has. The others were inherited.
ALTER TABLE loads ADD COLUMN stated VARCHAR[];
-- With --replace: the first load of the same command.
ALTER TABLE loads ADD COLUMN replacement_id BIGINT;
ALTER TABLE loads ADD COLUMN removed_rows BIGINT;
ALTER TABLE loads ADD COLUMN retracts BIGINT;
ALTER TABLE loads ADD COLUMN retraction_reason VARCHAR;

-- Format 1's loads keep their weak digest, which their hashes cover. Each gets a SHA-256 of its rows here.
CREATE TABLE seals (
    load_id BIGINT NOT NULL,
    rows_digest VARCHAR NOT NULL,
    hash VARCHAR NOT NULL
);

ALTER TABLE batches ADD COLUMN proposal VARCHAR;
ALTER TABLE batches ADD COLUMN proposed_by VARCHAR;
ALTER TABLE batches ADD COLUMN approval_reason VARCHAR;

ALTER TABLE findings ADD COLUMN ref VARCHAR;
ALTER TABLE findings ADD COLUMN figures VARCHAR;

-- `removed` marks the version with which a row stops counting. A version that a retraction restores names the load
-- that it came from. `repeated_<kind>` keeps the rows that a file gave again, which count once the first is retracted.
CREATE TABLE repeated_trades AS SELECT * EXCLUDE (first_day, last_day, version) FROM loaded_trades LIMIT 0;
ALTER TABLE loaded_trades ADD COLUMN removed BOOLEAN;
ALTER TABLE loaded_trades ADD COLUMN source_load_id BIGINT;
CREATE TABLE repeated_rulings AS SELECT * EXCLUDE (first_day, last_day, version) FROM loaded_rulings LIMIT 0;
ALTER TABLE loaded_rulings ADD COLUMN removed BOOLEAN;
ALTER TABLE loaded_rulings ADD COLUMN source_load_id BIGINT;
CREATE TABLE repeated_certificates AS SELECT * EXCLUDE (first_day, last_day, version) FROM loaded_certificates LIMIT 0;
ALTER TABLE loaded_certificates ADD COLUMN removed BOOLEAN;
ALTER TABLE loaded_certificates ADD COLUMN source_load_id BIGINT;
CREATE TABLE repeated_pipeline AS SELECT * EXCLUDE (first_day, last_day, version) FROM loaded_pipeline LIMIT 0;
ALTER TABLE loaded_pipeline ADD COLUMN removed BOOLEAN;
ALTER TABLE loaded_pipeline ADD COLUMN source_load_id BIGINT;
CREATE TABLE repeated_outages AS SELECT * EXCLUDE (first_day, last_day, version) FROM loaded_outages LIMIT 0;
ALTER TABLE loaded_outages ADD COLUMN removed BOOLEAN;
ALTER TABLE loaded_outages ADD COLUMN source_load_id BIGINT;
CREATE TABLE repeated_orders AS SELECT * EXCLUDE (first_day, last_day, version) FROM loaded_orders LIMIT 0;
ALTER TABLE loaded_orders ADD COLUMN removed BOOLEAN;
ALTER TABLE loaded_orders ADD COLUMN source_load_id BIGINT;
CREATE TABLE repeated_quotes AS SELECT * EXCLUDE (first_day, last_day, version) FROM loaded_quotes LIMIT 0;
ALTER TABLE loaded_quotes ADD COLUMN removed BOOLEAN;
ALTER TABLE loaded_quotes ADD COLUMN source_load_id BIGINT;
CREATE TABLE repeated_rates AS SELECT * EXCLUDE (first_day, last_day, version) FROM loaded_rates LIMIT 0;
ALTER TABLE loaded_rates ADD COLUMN removed BOOLEAN;
ALTER TABLE loaded_rates ADD COLUMN source_load_id BIGINT;
CREATE TABLE repeated_nos AS SELECT * EXCLUDE (first_day, last_day, version) FROM loaded_nos LIMIT 0;
ALTER TABLE loaded_nos ADD COLUMN removed BOOLEAN;
ALTER TABLE loaded_nos ADD COLUMN source_load_id BIGINT;
CREATE TABLE repeated_prices AS SELECT * EXCLUDE (first_day, last_day, version) FROM loaded_prices LIMIT 0;
ALTER TABLE loaded_prices ADD COLUMN removed BOOLEAN;
ALTER TABLE loaded_prices ADD COLUMN source_load_id BIGINT;

-- Bookkeeping, like `findings`: no part of the record.

CREATE TABLE held (
    proposal VARCHAR NOT NULL,
    journal VARCHAR NOT NULL,
    -- The request that proposed the value, which an approval works out again.
    action VARCHAR NOT NULL,
    first_day DATE NOT NULL,
    last_day DATE NOT NULL,
    restatement_reason VARCHAR,
    proposed_by VARCHAR NOT NULL,
    ref VARCHAR NOT NULL,
    series VARCHAR NOT NULL,
    "index" VARCHAR NOT NULL,
    date DATE NOT NULL,
    period_start DATE NOT NULL,
    period_end DATE NOT NULL,
    window_start DATE,
    value DECIMAL(38, 6),
    previous DECIMAL(38, 6),
    places BIGINT NOT NULL,
    sources VARCHAR[],
    digest VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    jumps BOOLEAN NOT NULL,
    doubtful_trades VARCHAR[]
);

-- The drift that each `immaterial` ruling found when it was loaded. The first four columns name the ruling.
CREATE TABLE accepted_drift (
    "from" DATE NOT NULL,
    "to" DATE NOT NULL,
    reason VARCHAR NOT NULL,
    drift_digest VARCHAR,
    ref VARCHAR NOT NULL,
    figures VARCHAR NOT NULL
);

CREATE TABLE warnings (
    raised_at TIMESTAMP NOT NULL,
    sentence VARCHAR NOT NULL
);
