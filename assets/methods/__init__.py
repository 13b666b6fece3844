"""This package holds the calculation methods that every market can use.

Each method is a pure function. The indices that it calculates are given to it as data.
"""
