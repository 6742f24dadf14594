"""The value in one cell: numbers, units, durations, dates and times."""
