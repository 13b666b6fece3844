"""This package compares hubmark's speed with a bare DuckDB script. Run `make bench`; see docs/benchmark.md.

Read `__main__.py` first. The package may import everything else in hubmark.
"""
