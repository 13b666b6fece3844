"""A module for each way of saving a table. Every one yields sheets of text."""
