"""The `ngx` market calculates the gas, crude and Alberta electricity indices of NGX, Canada.

"The guide" is the NGX Price Index Methodology Guide of May 2011, and section numbers refer to it. A "row" is a daily or
weekend value that a monthly index is built on, as in the guide's tables.

Read `graph.py` first: it joins the `definitions/` and the `rules/` into steps. `reports/` supplies the site, and
`plugin.py` connects the market to the rest of hubmark. It may import `methods`, `engine` and `core`, and no other
market.
"""
