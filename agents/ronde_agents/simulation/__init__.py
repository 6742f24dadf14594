"""Whole days in virtual time, played through the same cores as live operation."""
