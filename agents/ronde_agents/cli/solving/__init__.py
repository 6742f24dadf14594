"""The commands that run the solver on a problem in a file, with no fleet."""
