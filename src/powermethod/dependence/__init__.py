"""How variables depend on each other: the interface, and a file for each choice."""
