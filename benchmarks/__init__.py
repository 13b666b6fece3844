"""This package compares hubmark's speed with a bare DuckDB script. Run `make bench`; see docs/benchmark.md."""
