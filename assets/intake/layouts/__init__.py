"""This package says what the columns of a file mean. It has a module for each source that hubmark recognises.

Read `layout.py` first: it declares a layout. `own.py` has the standard one, and `users.py` builds layouts from the
tables in `settings.py`. `recognition.py` chooses the layout for a file. `intervals.py` finds the time of interval
prices, and `series.py` their series. To add a built-in layout, follow `bank_of_canada.py`, and
list it in `intake/reader.py`.

Within `intake`, it may import `cells`, and the modules below it.
"""
