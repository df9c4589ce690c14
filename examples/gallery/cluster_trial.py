"""A cluster trial with a binary outcome: what ignoring the wards costs, and how many it needs."""

from itertools import count

from scipy import special, stats

import powermethod as pw

WARD, PATIENTS, USUAL_RISK = 25, 1000, 0.3


def trial(risk, icc):
    def wards(p):
        return pw.Clusters(pw.Model({"infected": pw.Bernoulli(p)}), size=WARD, icc=icc)

    return pw.Groups({"usual": wards(USUAL_RISK), "new": wards(risk)})


def p_values(samples):
    # Within an arm, the patients of a ward are in successive rows.
    arms = [samples[:, samples[0, :, 0] == code, 2] for code in (1, 2)]
    wards = [arm.reshape(len(samples), -1, WARD).mean(axis=2) for arm in arms]
    return {
        "by patient": stats.ttest_ind(*arms, axis=1).pvalue,
        "by ward": stats.ttest_ind(*wards, axis=1).pvalue,
    }


def theory(outcome, risk, icc, n=PATIENTS):
    """The rejection rate if wards' means were normal, with the design effect in their variance."""
    effect = 1 + (WARD - 1) * icc
    variance = effect * (USUAL_RISK * (1 - USUAL_RISK) + risk * (1 - risk)) / (n / 2)
    df, scale = (n / WARD - 2, 1) if outcome == "by ward" else (n - 2, effect)
    shift = (USUAL_RISK - risk) ** 2 / variance
    return 1 - special.ncfdtr(1, df, shift, stats.f.isf(0.05, 1, df) / scale)


def main(reps=10_000):
    options = {"reps": reps, "rng": 1981, "vectorized": True}
    grid = {"risk": [USUAL_RISK, 0.2], "icc": [0, 0.02, 0.05, 0.1]}
    result = pw.study(trial, p_values, grid=grid, n=PATIENTS, **options)
    tests = ["by patient", "by ward"]
    table = result.rejection_rate(tests)[["outcome", "risk", "icc", "rejection_rate"]]
    table["theory"] = [theory(*row[:3]) for row in table.itertuples(index=False)]
    print(table.round(4).to_string(index=False))
    result.plot("rejection_rate", tests, x="icc").savefig("cluster_trial.png")

    design = trial(0.2, 0.05)
    found = pw.find_sample_size(design, p_values, outcome="by ward", min_n=4 * WARD, **options)
    expected = next(n for n in count(4 * WARD, 2 * WARD) if theory("by ward", 0.2, 0.05, n) >= 0.8)
    print(f"Power 0.8 at an ICC of 0.05: n = {found.n} {found.interval}, and {expected} in theory")
    return table, found.n


if __name__ == "__main__":
    main()
