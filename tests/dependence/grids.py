"""A model's exact moments from its own sampler, with a grid in place of its draws."""

import numpy as np

from powermethod.sampling.draws import Draws, Points


class _Grid(Points):
    def __init__(self, normals):
        super().__init__((0,))
        self.normals = normals

    def fill(self, draws, transform, out):
        """The main stream takes the first columns, and a child the last."""
        columns = slice(-1, None) if draws.path else slice(transform.width)
        transform.apply(self.normals[:, columns], out)


def rows_at(model, normals):
    return model.make_rows(Draws(_Grid(np.asarray(normals, dtype=float)), 0, len(normals)))


def sampled_correlation(model, width, step):
    """The trapezoid rule, for smooth margins whose rows are a function of `width` normals."""
    axis = np.arange(-8.5, 8.5, step)
    squares = sum(np.meshgrid(*[axis**2] * width, indexing="ij", sparse=True))
    z = axis[np.argwhere(squares < 8.5**2)]
    cov = np.cov(rows_at(model, z).T, aweights=np.exp(-(z * z).sum(axis=1) / 2), ddof=0)
    return cov / np.sqrt(np.outer(cov.diagonal(), cov.diagonal()))
