"""This package declares NGX's indices, locations, settings and timetable.

Read `catalogue.py` first: it lists the indices. `timetable.py` and `row_schedules.py` give each value's days.

It imports no other part of `ngx`.
"""
