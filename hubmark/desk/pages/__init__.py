"""This package has a module for each page of the desk.

A function whose name ends in `page` shows something. The other public functions answer the page's forms.
"""
