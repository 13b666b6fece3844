"""This package builds the evidence that `explain --public` gives to someone who disputes a price."""
