"""This package calculates and explains NGX's values.

Read `eligibility.py` first: with `exclusions.py` and `hours.py`, it decides which trades count. `means.py`,
`us_prices.py`, `rro.py` and `third_party.py` calculate values. `second_calculations.py` prepares the SQL that checks
them.

Within `ngx`, it may import only `definitions`.
"""
