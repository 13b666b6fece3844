"""The DuckDB store of a market: loads, rulings, publications and their verification."""
