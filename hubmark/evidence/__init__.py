"""What `explain --public` gives to someone who disputes a price."""
