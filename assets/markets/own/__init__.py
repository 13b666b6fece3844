"""This package builds the markets and indices that a user defines in the settings.

Read `graph.py` first: it turns each `[indices.*]` table into steps. Each method that a user can choose has a module
here, such as `mean_of_daily.py`. To offer another method, declare its keys in `settings.py` and add that class to
`OwnIndex`, write such a module, and call it from `graph.py`.

It may import `methods`, `engine` and `core`, and no other market.
"""
