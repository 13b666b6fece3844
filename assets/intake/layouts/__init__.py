"""A module for each family of headers that hubmark knows."""
