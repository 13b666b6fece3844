"""This package writes the HTML page on which a person reviews held values.

Read `page.py` first. The package may import `assets`, and the charts of `pipelines.site`.
"""
