"""This package turns a user's file into checked rows, or refuses it and says where and why.

Read `reader.py` first. It uses `formats/` to split the file into sheets of text, `layouts/` to find what each column
means, and `conversion.py` to read and check the rows with the readers in `cells/`. `publishers.py` reads a file of
published figures, for `reconcile`.

It may import `engine` and `core`.
"""
