"""This package is the Python API. `Workspace` inherits from one class for each group of commands.

Read `base.py` first, and then the module of a command, such as `loading.py`. The package may import everything except
`hubmark.cli`.
"""
