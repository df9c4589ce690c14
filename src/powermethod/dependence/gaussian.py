"""The Gaussian copula: each variable is its margin's transform of one of correlated normals."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from powermethod.arrays import FloatArray
from powermethod.correlation.joint import Joint, join
from powermethod.correlation.kinds import KINDS, Kind, matcher_for
from powermethod.dependence.base import Coupling, Dependence, Targets
from powermethod.errors import InfeasibleError
from powermethod.margins.base import Margin
from powermethod.messages import Argument
from powermethod.sampling.draws import Draws
from powermethod.sampling.transform import Transform


class Gaussian(Dependence):
    """The default dependence. It has no tail dependence, and a zero target is independence."""

    kinds = KINDS
    options = ("sample_size", "repair")

    def couple(self, targets: Targets) -> "GaussianCoupling":
        matrix = targets.matrix
        if not targets.is_given or len(matrix) == 1:
            return GaussianCoupling(targets.margins, matrix, Joint(matrix, matrix))
        matcher = matcher_for(targets.margins, targets.kind, targets.sample_size)
        try:
            joint = join(matcher, matrix, repair=targets.repair)
        except InfeasibleError as error:
            error.args = (error.message + _other_dependence(targets),)
            raise
        return GaussianCoupling(targets.margins, matrix, joint)


def _other_dependence(targets: Targets) -> str:
    """Suggest maximum entropy, but only where it has been seen to meet the targets."""
    from powermethod.dependence.maximum_entropy import MaximumEntropy, would_meet

    if not would_meet(targets):
        return ""
    key = 'type = "maximum_entropy" under [dependence]'
    return ". Or use " + Argument("dependence", MaximumEntropy(), key) + ", which meets them all"


class GaussianCoupling(Coupling):
    def __init__(self, margins: Mapping[str, Margin], target: FloatArray, joint: Joint) -> None:
        self._margins, self._joint = margins, joint
        self.is_independent = bool(np.count_nonzero(target) == len(target))
        self.repair_change, self.repair_account = joint.repair_change, joint.repair_account

    @property
    def intermediate(self) -> FloatArray:
        return self._joint.intermediate

    @property
    def factor(self) -> FloatArray:
        """The matrix that takes independent normals to the correlated ones."""
        return self._joint.factor

    def fill_rows(self, draws: Draws, out: FloatArray) -> None:
        draws.fill(self._transform, out)

    def correlation(self, kind: Kind) -> FloatArray:
        return matcher_for(self._margins, kind).achieved(self.intermediate)

    @cached_property
    def _transform(self) -> Transform:
        return Transform.of_margins(self._margins, None if self.is_independent else self.factor)
