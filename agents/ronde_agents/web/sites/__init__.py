"""The HTTP endpoints, with a module for each audience."""
