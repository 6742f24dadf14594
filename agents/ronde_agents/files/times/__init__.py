"""From times as they are written to moments with a day and a zone."""
