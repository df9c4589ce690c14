"""Plain models, and sources that a user might write."""

import numpy as np

import powermethod as pw
from tests.margins.zoo import MARGINS

MIXED = {name: MARGINS[name] for name in ["cubic", "labels", "Poisson", "gamma"]}


class Walk(pw.Source):
    columns = (pw.Column("time", integer=True), pw.Column("x"), pw.Column("y"))

    def make_rows(self, draws):
        x, noise = draws.normals(1)[:, 0], draws.child("noise").normals(1)[:, 0]
        return np.column_stack([draws.place, x, x + noise])


class Dice(pw.Source):
    def __init__(self):
        self.columns = [pw.Column("face", labels=list("abcdef"))]

    def make_rows(self, draws):
        return draws.from_generator(lambda rng, count: rng.integers(1, 7, (count, 1)))


class Doubled(pw.Model):
    def make_rows(self, draws):
        return 2 * super().make_rows(draws)


SOURCES = {
    "model": lambda: pw.Model(MIXED, 0.3),
    "independent": lambda: pw.Model(MIXED),
    "latent": lambda: pw.Model(MIXED, 0.5, kind="latent"),
    "user's source": Walk,
    "user's generator": Dice,
    "user's model": lambda: Doubled([pw.Normal(), pw.Poisson(2)], 0.3),
}
UNSAVABLE = {"user's source", "user's generator", "user's model"}
NOT_OF_NORMALS = {"user's generator"}
