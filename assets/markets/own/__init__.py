"""This package builds the markets and indices that a user defines in the settings."""
