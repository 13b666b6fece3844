"""This package makes NGX's own tables and notices, for the site and for the command `participation`.

Read `pages.py` first. It may import `graph.py`, `rules` and `definitions`.
"""
