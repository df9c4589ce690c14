"""Store what a release writes, for later releases to read. Run it once, on the release itself:

python -m tests.released.make_fixtures
"""

import gzip
import json
import pickle
import shutil
import warnings
from pathlib import Path

import powermethod as pw
from tests.margins.zoo import MARGINS
from tests.released.subjects import SEED, STUDY, WINDOWS, Z, studied_models


def models():
    some = {name: MARGINS[name] for name in ["cubic", "labels", "Poisson", "gamma", "spline"]}
    untied = {name: MARGINS[name] for name in ["cubic", "gamma", "normal"]}
    clash = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]
    with warnings.catch_warnings(action="ignore", category=pw.AdjustmentWarning):
        repaired = pw.Model([pw.Normal(), pw.Normal(1, 2), pw.Normal(3)], clash, repair=True)
    savable = {name: margin for name, margin in MARGINS.items() if name != "new-style uniform"}
    return {
        "every_family": pw.Model(savable, {("normal", name): 0.1 for name in list(savable)[1:]}),
        "independent": pw.Model(some),
        "spearman": pw.Model(some, 0.3, kind="spearman"),
        "moran": pw.Model(untied, 0.4, kind="spearman", sample_size=25),
        "repaired": repaired,
        "singular": pw.Model([pw.Normal(), pw.Normal(1, 2)], 1),
        "fitted": pw.fit_data("examples/survey.csv").model,
    }


def main():
    folder = Path(__file__).with_name(pw.__version__)
    folder.mkdir(exist_ok=True)
    shutil.copy(Path(__file__).parents[1] / "public_interface.txt", folder / "interface.txt")
    built = models()
    values = {"margins": {name: m.transform(Z).tolist() for name, m in MARGINS.items()}}
    for name, model in built.items():
        model.save(folder / f"{name}.toml")
        stream = model.stream(SEED)
        values[name] = [stream.rows(start, stop).tolist() for start, stop in WINDOWS]
    values["antithetic"] = built["spearman"].replicate(2, 4, rng=SEED, antithetic=True).tolist()
    box = pw.TruncatedMultivariateNormal([0, 1], [[1, 0.6], [0.6, 2]], lower=[1, -1], upper=3)
    values["box"] = box.sample(40_000, rng=SEED)[[0, 1, 300, -1]].tolist()
    (folder / "values.json").write_text(json.dumps(values) + "\n")
    # Each on its own, since one holds classes of SciPy's that change between its versions.
    margins = {name: pickle.dumps(margin) for name, margin in MARGINS.items()}
    stored = {"margins": margins, "models": built, "box": box}
    (folder / "objects.pickle.gz").write_bytes(gzip.compress(pickle.dumps(stored), mtime=0))
    result = pw.study(studied_models(), checkpoint=folder / "study.checkpoint", **STUDY)
    result.results.to_csv(folder / "study.csv", index=False)


if __name__ == "__main__":
    main()
