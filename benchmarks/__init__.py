"""`make bench`: hubmark's speed against a bare DuckDB script. See docs/benchmark.md."""
