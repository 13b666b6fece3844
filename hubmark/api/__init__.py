"""This package is the Python API. `Workspace` inherits from one class for each group of commands."""
