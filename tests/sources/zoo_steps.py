"""Designs, which between them use every step."""

import numpy as np
import pandas as pd
from scipy import stats

import powermethod as pw
from tests.margins.zoo import MARGINS


def outcomes():
    model = pw.Model({"x": pw.Normal(), "w": MARGINS["cubic"]}, 0.3)
    return model.add(
        treated=pw.Logistic({"x": 0.5}, mean=0.4),
        y=pw.Linear({"x": 1, ("x", "treated"): 0.5}, intercept=2, error=stats.t(8)),
        visits=pw.LogLinear({"x": 0.3}, mean=2),
        claims=pw.LogLinear({"treated": 0.3}, intercept=1, size=1.5),
        mode=pw.Multinomial({"bus": {}, "car": {"x": 1}, "a:b": {"x": -1}}, shares=[0.5, 0.3, 0.2]),
        time=pw.Survival({"x": 0.7}, baseline=stats.weibull_min(1.5), censored=0.3, follow_up=2),
        score=pw.TruncatedLinear({("x", "mode=a:b"): 1}, lower="w", sigma=2),
        like=pw.Linear.from_correlations({"x": 0.4, "w": 0.3}, error=pw.Normal()),
        w=pw.Cut("w", [-0.6, 0.6], ["low", "middle", "high"]),
        coin=pw.Bernoulli(0.5),
    ).drop("x")


def gaps():
    wards = pw.Clusters(pw.Model([pw.Normal(), pw.Poisson(3), MARGINS["labels"]]), size=3, icc=0.1)
    arms = {"a": wards, "b": wards.add(x1=pw.Logistic({"x1": 1}, mean=0.3))}
    design = pw.Groups(arms, ratio=[1, 2]).with_missing({"x3": 0.2}, on={"group=b": 1})
    return design.with_dropout(["x1", "x2"], rate=0.3, on_previous=0.5).with_missing({"x1": 0})


def noisy_sign(frame, rng):
    is_high = frame["x"] + rng.standard_t(5, len(frame)) > 0
    return pd.Categorical(np.where(is_high, "up", "down"), ["down", "up"])


def function():
    wards = pw.Clusters(pw.Model({"x": pw.Normal()}), size=[2, 5], icc=0.2)
    return wards.add(sign=noisy_sign, y=pw.Normal())


SOURCES = {
    "outcomes": outcomes,
    "missing values": gaps,
    "function": function,
}
UNSAVABLE = NOT_OF_NORMALS = {"function"}
