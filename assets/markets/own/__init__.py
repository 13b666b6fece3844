"""Markets and indices that a user defines in the settings."""
