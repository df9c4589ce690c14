"""The steps of a design, a file for each. `base.py` has their interface."""
