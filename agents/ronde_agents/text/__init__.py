"""Small helpers for text that people read."""
