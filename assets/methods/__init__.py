"""Methods that serve every market. Each is a pure rule over indices that are rows of data."""
