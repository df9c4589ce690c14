"""Data sets, with a row for each case."""
