"""The value in one cell: numbers, durations, dates and times."""
