"""The page on which a person decides about held values."""
