"""AEMO Gas Supply Hub."""
