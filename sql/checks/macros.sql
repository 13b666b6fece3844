-- The second calculations share these macros. They use integers, because DuckDB divides decimals as floats.

-- 25 digits hold any sum of quantities, and any quantity times any price.
CREATE OR REPLACE TEMP MACRO millionths(amount) AS (amount::DECIMAL(31, 6) * 1000000)::HUGEINT;

-- Summing decimals is exact too, and for many rows it is faster than converting each row to an integer.
CREATE OR REPLACE TEMP MACRO exact_product(left_amount, right_amount) AS left_amount::DECIMAL(19, 6) * right_amount;
CREATE OR REPLACE TEMP MACRO trillionths(amount) AS replace(amount::DECIMAL(38, 12)::VARCHAR, '.', '')::HUGEINT;

-- `notional` is a sum of millionths times millionths, and `volume` is a sum of millionths.
-- The average is rounded to a multiple of `unit` millionths, half away from zero.
CREATE OR REPLACE TEMP MACRO rounded_average(notional, volume, unit) AS
    sign(notional) * ((2 * abs(notional) + volume * unit) // (2 * volume * unit)) * unit;
CREATE OR REPLACE TEMP MACRO rounding_unit(places, tick) AS coalesce(millionths(tick), ('1e' || (6 - places))::HUGEINT);
CREATE OR REPLACE TEMP MACRO millionths_of_average(notional, volume, places, tick := NULL) AS
    rounded_average(notional, volume, rounding_unit(places, tick));

CREATE OR REPLACE TEMP MACRO month_number(day) AS year(day) * 12 + month(day);
CREATE OR REPLACE TEMP MACRO months_of(first_day, last_day) AS
    generate_series(month_number(first_day), month_number(last_day));
