"""The dispatcher's commands."""
