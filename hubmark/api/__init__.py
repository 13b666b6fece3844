"""The Python API. `Workspace` is made of one class for each group of commands."""
