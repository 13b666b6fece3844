"""This package has a module for each file format. Each one turns a file into sheets of text.

`detection.py` chooses the module, after `archives.py` has unpacked the file.
"""
