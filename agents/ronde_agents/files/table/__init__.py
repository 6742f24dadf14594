"""From a grid of text to rows whose cells are found by the name of their column."""
