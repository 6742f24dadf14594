"""What the benchmarks run on: synthetic days, public sets, and evenings around a real call log."""
