"""The commands that start agents."""
