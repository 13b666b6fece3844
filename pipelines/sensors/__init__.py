"""Sensors only look. Each starts a job for any work that may take time."""
