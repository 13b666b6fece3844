-- The record: inputs and publications, which are only ever added to.

CREATE TABLE loads (
    load_id BIGINT NOT NULL,
    loaded_at TIMESTAMP NOT NULL,
    loaded_by VARCHAR NOT NULL,
    file_name VARCHAR NOT NULL,
    file_sha256 VARCHAR NOT NULL,
    copy VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    layout VARCHAR NOT NULL,
    new_rows BIGINT NOT NULL,
    unchanged_rows BIGINT NOT NULL,
    amended_rows BIGINT NOT NULL,
    rows_digest VARCHAR NOT NULL,
    affects_from DATE,
    hubmark_version VARCHAR NOT NULL,
    hash VARCHAR NOT NULL
);

CREATE TABLE coverage (
    load_id BIGINT NOT NULL,
    kind VARCHAR NOT NULL,
    commodity VARCHAR,
    first_day DATE NOT NULL,
    last_day DATE NOT NULL
);

CREATE TABLE recipes (
    recipe_sha256 VARCHAR NOT NULL,
    recipe VARCHAR NOT NULL
);

CREATE TABLE batches (
    batch_id BIGINT NOT NULL,
    journal VARCHAR NOT NULL,
    published_at TIMESTAMP NOT NULL,
    published_by VARCHAR NOT NULL,
    action VARCHAR NOT NULL,
    reason VARCHAR,
    run_id VARCHAR,
    load_id BIGINT NOT NULL,
    load_hash VARCHAR NOT NULL,
    recipe_sha256 VARCHAR NOT NULL,
    hubmark_version VARCHAR NOT NULL,
    first_seq BIGINT NOT NULL,
    refs VARCHAR[] NOT NULL
);

CREATE TABLE publications (
    "index" VARCHAR NOT NULL,
    date DATE NOT NULL,
    period_start DATE NOT NULL,
    period_end DATE NOT NULL,
    value DECIMAL(38, 6),
    unit VARCHAR NOT NULL,
    volume DECIMAL(38, 6),
    trades BIGINT,
    high DECIMAL(18, 6),
    low DECIMAL(18, 6),
    basis VARCHAR,
    status VARCHAR NOT NULL,
    publish_on DATE NOT NULL,
    revision BIGINT NOT NULL,
    methodology VARCHAR NOT NULL,
    places BIGINT NOT NULL,
    sources VARCHAR[],
    published_at TIMESTAMP NOT NULL,
    batch_id BIGINT NOT NULL,
    seq BIGINT NOT NULL,
    hash VARCHAR NOT NULL
);

CREATE VIEW published_indices AS
SELECT * FROM publications
QUALIFY revision = max(revision) OVER (PARTITION BY "index", date, period_start);

CREATE TABLE statements (
    "index" VARCHAR NOT NULL,
    date DATE NOT NULL,
    certificate_id VARCHAR NOT NULL,
    delivery_day DATE NOT NULL,
    participant VARCHAR NOT NULL,
    role VARCHAR NOT NULL,
    position_before DECIMAL(38, 6),
    reduction DECIMAL(38, 6),
    position_after DECIMAL(38, 6),
    vwap DECIMAL(38, 6),
    amount DECIMAL(38, 6),
    reason VARCHAR,
    basis VARCHAR,
    places BIGINT NOT NULL,
    sources VARCHAR[],
    status VARCHAR NOT NULL,
    revision BIGINT NOT NULL,
    published_at TIMESTAMP NOT NULL,
    batch_id BIGINT NOT NULL,
    seq BIGINT NOT NULL,
    hash VARCHAR NOT NULL
);

CREATE VIEW force_majeure_statements AS
SELECT * FROM statements
QUALIFY revision = max(revision) OVER (PARTITION BY "index", date, certificate_id, delivery_day, participant);

CREATE TABLE loaded_trades (
    trade_id VARCHAR, traded_at TIMESTAMP, product VARCHAR, location VARCHAR, delivery_start DATE, delivery_end DATE,
    quantity DECIMAL(18, 6), price DECIMAL(18, 6), buyer VARCHAR, seller VARCHAR, venue VARCHAR, anonymous BOOLEAN,
    status VARCHAR, flags VARCHAR,
    first_day DATE, last_day DATE, version BIGINT, load_id BIGINT, line BIGINT
);

CREATE TABLE loaded_rulings (
    action VARCHAR, "from" DATE, "to" DATE, trade_id VARCHAR, "index" VARCHAR, value DECIMAL(18, 6), notified_on DATE,
    reason VARCHAR,
    first_day DATE, last_day DATE, version BIGINT, load_id BIGINT, line BIGINT
);

CREATE TABLE loaded_certificates (
    certificate_id VARCHAR, participant VARCHAR, received_at TIMESTAMP, delivery_day DATE, quantity DECIMAL(18, 6),
    first_day DATE, last_day DATE, version BIGINT, load_id BIGINT, line BIGINT
);

CREATE TABLE loaded_pipeline (
    day DATE, point VARCHAR, physical BOOLEAN, large_station BOOLEAN, imbalance DECIMAL(18, 6), scheduled DECIMAL(18, 6),
    first_day DATE, last_day DATE, version BIGINT, load_id BIGINT, line BIGINT
);

CREATE TABLE loaded_outages (
    started_at TIMESTAMP, ended_at TIMESTAMP,
    first_day DATE, last_day DATE, version BIGINT, load_id BIGINT, line BIGINT
);

CREATE TABLE loaded_orders (
    order_id VARCHAR, product VARCHAR, location VARCHAR, delivery_start DATE, delivery_end DATE, side VARCHAR,
    price DECIMAL(18, 6), quantity DECIMAL(18, 6), opened_at TIMESTAMP, closed_at TIMESTAMP, all_or_none BOOLEAN,
    venue VARCHAR,
    first_day DATE, last_day DATE, version BIGINT, load_id BIGINT, line BIGINT
);

CREATE TABLE loaded_quotes (
    product VARCHAR, delivery_start DATE, delivery_end DATE, started_at TIMESTAMP, ended_at TIMESTAMP,
    bid DECIMAL(18, 6), bid_quantity DECIMAL(18, 6), offer DECIMAL(18, 6), offer_quantity DECIMAL(18, 6),
    first_day DATE, last_day DATE, version BIGINT, load_id BIGINT, line BIGINT
);

CREATE TABLE loaded_rates (
    day DATE, usd_cad DECIMAL(18, 6), source VARCHAR,
    first_day DATE, last_day DATE, version BIGINT, load_id BIGINT, line BIGINT
);

CREATE TABLE loaded_nos (
    delivery_month DATE, nos_date DATE,
    first_day DATE, last_day DATE, version BIGINT, load_id BIGINT, line BIGINT
);

CREATE TABLE loaded_prices (
    series VARCHAR, day DATE, price DECIMAL(18, 6),
    first_day DATE, last_day DATE, version BIGINT, load_id BIGINT, line BIGINT
);

-- Bookkeeping: what runs found. It is no part of the record, and the next run rewrites it.

CREATE TABLE worked_days (
    journal VARCHAR NOT NULL,
    date DATE NOT NULL,
    -- Of the settings and series then in use. Blank once a later load bears on the date.
    fingerprint VARCHAR
);

CREATE TABLE findings (
    journal VARCHAR NOT NULL,
    finding VARCHAR NOT NULL,
    "index" VARCHAR NOT NULL,
    date DATE NOT NULL,
    detail VARCHAR NOT NULL
);

CREATE TABLE workings (
    name VARCHAR NOT NULL,
    stamp VARCHAR NOT NULL
);
