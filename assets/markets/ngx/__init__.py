"""The `ngx` market calculates the gas, crude and Alberta electricity indices of NGX, Canada.

"The guide" is the NGX Price Index Methodology Guide of May 2011, and section numbers refer to it. A "row" is a daily or
weekend value that a monthly index is built on, as in the guide's tables.

Start with `catalogue`, which lists the indices, and `graph`, which joins the other modules into steps. `timetable` and
`row_schedules` give each value's days. `eligibility`, `exclusions` and `hours` decide which trades count. `means`,
`us_prices`, `rro` and `third_party` calculate values. `pages`, `outages`, `participation` and `notices` supply the
site. `offer` connects the market to the rest of hubmark.
"""
