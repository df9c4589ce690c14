"""From people's files to frames. Nothing here knows what the numbers are for."""
