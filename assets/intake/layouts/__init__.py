"""This package has a module for each source whose headers hubmark recognises.

`own.py` has the standard layout, and `users.py` builds layouts from the settings.
"""
