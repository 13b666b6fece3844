"""NGX, Canada."""
