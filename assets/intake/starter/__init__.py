"""This package guesses a layout from a file that fits none, for the user to check and keep.

Read `writing.py` first: it writes the guess as TOML. `columns.py` guesses the file's kind and which column is which,
and `interval_times.py` how a file of interval prices gives its time. Both look only at the rows in `samples.py`.

Within `intake`, it may import `layouts`, and the modules below it.
"""
