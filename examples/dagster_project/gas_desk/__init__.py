"""A Dagster project of your own, with hubmark inside it: a download, hubmark's assets, and an invoice on FRMI.

Do not call your own top-level modules `assets` or `pipelines`: hubmark has packages of those names.
"""
