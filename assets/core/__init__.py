"""Exact arithmetic, calendars, schemas and the methods that markets share."""
