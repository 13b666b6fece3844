"""This package writes the HTML page on which a person reviews held values."""
