"""This package turns a user's file into checked rows, or refuses it and says where and why.

Start at `reader.py`. It uses `formats/` to split the file into rows of text, `recognition.py` to match the header to
one of the `layouts/`, and `conversion.py` to read and check the cells.
"""
