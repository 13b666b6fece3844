"""Telling a person: finding what is new, keeping it until it is sent, and sending it."""
