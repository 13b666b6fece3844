"""A user's file becomes checked rows, or is refused with the place and the cause."""
