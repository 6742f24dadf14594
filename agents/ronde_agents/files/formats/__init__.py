"""From the bytes of a CSV, TSV, xlsx or JSON file to a grid of text."""
