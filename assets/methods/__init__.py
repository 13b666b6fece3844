"""This package holds the calculation methods that every market can use.

Each method is a pure function. The indices that it calculates are given to it as data. Read `values.py` first: it has
the stages that every value passes. The methods are `rolling.py`, `strip_average.py`, `mean.py`, `mean_of_prices.py`,
`mean_of_intervals.py` and `combination.py`. The other modules are parts that they share.

To add a method, follow `mean_of_prices.py`. Its `step` shows what is needed: the rule, a second calculation in
`sql/checks`, an explanation, and a function that says which inputs a value counts, without which no warning on an input
can hold it. An index of loaded prices subclasses `PriceIndex`. The explanation gives a `formula` for the workbook: a
new operator goes in `core/formulas.py` and `hubmark/evidence/cells.py`, and a new table in
`hubmark/evidence/public.py`. `markets/own/__init__.py` says how to offer the method in the settings.

It may import `engine` and `core`.
"""
