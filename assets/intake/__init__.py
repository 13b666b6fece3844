"""This package turns a user's file into checked rows, or refuses it and says where and why.

Read `reader.py` first. It uses `formats/` to split the file into sheets of text, `layouts/` to find what each column
means, and `conversion.py` to read and check the rows with the readers in `cells/`. `publishers.py` reads a file of
published figures, for `reconcile`. `starter/` guesses a layout for a file that fits none, and `guessing.py` tries that
guess on the file, for `init`.

It may import `engine` and `core`.
"""
