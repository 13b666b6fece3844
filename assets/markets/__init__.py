"""This package has a folder for each market. `built_in.py` is the only list of the built-in markets."""
