-- The record. A blank cell is left out of every hash, so the new columns change no earlier hash.

-- The format of the database when the load was made. It is blank for formats 1 and 2.
ALTER TABLE loads ADD COLUMN format BIGINT;
-- The SHA-256 of the rows of `accepted_drift` that this load put into the chain.
ALTER TABLE loads ADD COLUMN accepted_digest VARCHAR;

-- The one series of prices that the row covers. If it is blank, the row covers every series.
ALTER TABLE coverage ADD COLUMN series VARCHAR;

-- How hubmark learned the user's name, such as from the login or from a sign-in proxy.
ALTER TABLE loads ADD COLUMN identified_by VARCHAR;
ALTER TABLE batches ADD COLUMN identified_by VARCHAR;

-- The load of the ruling that accepted the drift. It is blank for rows of format 2.
ALTER TABLE accepted_drift ADD COLUMN accepted_in BIGINT;
-- The load whose hash covers the row. A row of format 2 gets it from the first load after this migration.
ALTER TABLE accepted_drift ADD COLUMN sealed_in BIGINT;

ALTER TABLE publications ADD COLUMN first_day_needed DATE;
ALTER TABLE statements ADD COLUMN first_day_needed DATE;

CREATE OR REPLACE VIEW published_indices AS
SELECT * FROM publications
QUALIFY revision = max(revision) OVER (PARTITION BY "index", date, period_start);

CREATE OR REPLACE VIEW force_majeure_statements AS
SELECT * FROM statements
QUALIFY revision = max(revision) OVER (PARTITION BY "index", date, certificate_id, delivery_day, participant);

CREATE TABLE loaded_clearances (
    warning VARCHAR, cleared_by VARCHAR, "check" VARCHAR, subject VARCHAR, date DATE, text VARCHAR, reason VARCHAR,
    needs_second_person BOOLEAN,
    first_day DATE, last_day DATE, version BIGINT, load_id BIGINT, line BIGINT, removed BOOLEAN, source_load_id BIGINT
);
CREATE TABLE repeated_clearances AS
SELECT * EXCLUDE (first_day, last_day, version, removed, source_load_id) FROM loaded_clearances LIMIT 0;

CREATE TABLE loaded_interval_prices (
    series VARCHAR, starts_at TIMESTAMP, minutes BIGINT, price DECIMAL(18, 6), volume DECIMAL(18, 6),
    first_day DATE, last_day DATE, version BIGINT, load_id BIGINT, line BIGINT, starts_at_utc TIMESTAMP,
    removed BOOLEAN, source_load_id BIGINT
);
CREATE TABLE repeated_interval_prices AS
SELECT * EXCLUDE (first_day, last_day, version, removed, source_load_id) FROM loaded_interval_prices LIMIT 0;

-- Bookkeeping: what runs found. It is no part of the record.

-- Format 2 kept only sentences here, for alerts. The table is declared in Python too, with a description of each column.
DROP TABLE warnings;
CREATE TABLE warnings (
    warning VARCHAR NOT NULL,
    "check" VARCHAR NOT NULL,
    subject VARCHAR NOT NULL,
    date DATE NOT NULL,
    text VARCHAR NOT NULL,
    state VARCHAR NOT NULL,
    about VARCHAR NOT NULL,
    covers VARCHAR[] NOT NULL,
    last_day DATE NOT NULL,
    load_ids BIGINT[],
    cause VARCHAR,
    value DECIMAL(38, 6),
    previous DECIMAL(38, 6),
    percent VARCHAR,
    is_override BOOLEAN,
    has_held BOOLEAN,
    raised_at TIMESTAMP
);

-- The last load whose inputs each check has looked at. A check without a row of its own uses the row with no name.
CREATE TABLE checked_loads ("check" VARCHAR, load_id BIGINT NOT NULL);
INSERT INTO checked_loads SELECT NULL, coalesce(max(load_id), 0) FROM batches;

-- Format 2 stored a command, with the workspace's path, in the reason of a held value.
CREATE TABLE held_in_format_3 AS
SELECT * EXCLUDE (jumps, doubtful_trades) REPLACE (regexp_replace(reason, ' To leave it out: [^\n]*', '', 'g') AS reason),
    NULL::VARCHAR AS basis, NULL::DECIMAL(38, 6) AS value_before, []::VARCHAR[] AS warnings, []::VARCHAR[] AS checked_by,
    action = 'restate' AS is_revision
FROM held;
DROP TABLE held;
ALTER TABLE held_in_format_3 RENAME TO held;
