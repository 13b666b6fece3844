"""This package has the sensors. A sensor's tick must be short, so it starts a job for any long work."""
