"""The bias of three analyses of a trial in which patients with worse symptoms drop out."""

import numpy as np

import powermethod as pw

VISITS = ["y0", "y1", "y2", "y3"]
MEANS = {"control": [0, -0.1, -0.2, -0.3], "treated": [0, -0.3, -0.6, -0.8]}
LOST = {"control": 0.4, "treated": 0.2}  # By the last visit
EFFECT = MEANS["treated"][-1] - MEANS["control"][-1]


def trial(on_previous):
    arms = {}
    for arm, means in MEANS.items():
        margins = dict(zip(VISITS, map(pw.Normal, means), strict=True))
        complete = pw.Model(margins, pw.autoregressive_correlation(VISITS, 0.7))
        arms[arm] = complete.with_dropout(VISITS, rate=LOST[arm], on_previous=on_previous)
    return pw.Groups(arms)


def final_means(y):
    """Three estimates of one arm's mean at the last visit."""
    carried, predicted = y.copy(), np.concatenate([np.ones_like(y[:, :, :1]), y], axis=2)
    for visit in range(1, len(VISITS)):
        seen = ~np.isnan(y[:, :, [visit]])
        carried[:, :, [visit]] = np.where(seen, y[:, :, [visit]], carried[:, :, [visit - 1]])
        # With dropout alone, regressing each visit on those before it gives maximum likelihood.
        past, now = predicted[:, :, : visit + 1], np.nan_to_num(y[:, :, [visit]])
        slopes = np.linalg.solve((seen * past).mT @ past, past.mT @ now)
        predicted[:, :, [visit + 1]] = np.where(seen, now, past @ slopes)
    return {
        "completers": np.nanmean(y[:, :, -1], axis=1),
        "carried forward": carried[:, :, -1].mean(axis=1),
        "likelihood": predicted[:, :, -1].mean(axis=1),
    }


def analyses(samples):
    arms = {arm: samples[:, samples[0, :, 0] == code, 1:] for code, arm in enumerate(MEANS, 1)}
    control, treated = map(final_means, arms.values())
    lost = {f"lost, {arm}": np.isnan(y[:, :, -1]).mean(axis=1) for arm, y in arms.items()}
    return {method: treated[method] - control[method] for method in control} | lost


def main(reps=10_000):
    grid = {"on_previous": [0, 0.5, 1, 1.5]}
    result = pw.study(trial, analyses, grid=grid, n=200, reps=reps, rng=1957, vectorized=True)
    table = result.summary().set_index(["outcome", "on_previous"])[["mean", "mean_mcse"]]
    print(table.unstack().round(4).to_string())
    methods = ["completers", "carried forward", "likelihood"]
    result.plot("bias", methods, truth=EFFECT).savefig("dropout_trial.png")
    return table


if __name__ == "__main__":
    main()
