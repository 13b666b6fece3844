"""This module lets `python -m hubmark` do what the command `hubmark` does."""

from hubmark.cli import program

if __name__ == "__main__":
    program()
