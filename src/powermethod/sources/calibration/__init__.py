"""Solve for the intercept or rate that gives a step its target, by integration.

`parts` writes each column as a function of normals (`graph`), `rules` picks points and weights for
the few that a predictor rests on, and `population` solves a `Goal` on them.
"""
