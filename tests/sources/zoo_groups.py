"""Groups and clusters."""

import powermethod as pw
from tests.margins.zoo import MARGINS


def arm(shift, order=1):
    margins = {"y": pw.Normal(shift), "visits": pw.Poisson(2 + shift), "rating": MARGINS["labels"]}
    return pw.Model(dict(list(margins.items())[::order]), 0.2)


def wards(shift=0):
    return pw.Clusters(arm(shift), size=[3, 7, 1], icc={"y": 0.3, "visits": 0.1, "rating": 1})


SOURCES = {
    "groups": lambda: pw.Groups({"a": arm(0), "b c": arm(1, -1), "d": arm(2)}, ratio=[1, 3, 2]),
    "clusters": wards,
    "groups of clusters": lambda: pw.Groups({"a": wards(), "b": wards(1)}, name="arm"),
}
