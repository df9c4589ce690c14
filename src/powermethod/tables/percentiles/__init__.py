"""Tables of percentiles."""
