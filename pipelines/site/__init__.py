"""This package writes the static site. Read `building.py` first: it calls the other modules.

It may import `pipelines.polling` and `assets`.
"""
