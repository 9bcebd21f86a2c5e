"""Measure by simulation what the tests, the intervals and the choice of submodel really do.

python -m scripts.calibrate    # about ten minutes; docs/inference.md holds the results
"""

import pandas as pd

import popwidgets as pw

SERIES = 1000
TRUTHS = {
    "Random walk, exact counts": {"a": 0, "c": 1, "sigma2": 0.07, "tau2": 0},
    "Random walk, some error": {"a": 0, "c": 1, "sigma2": 0.07, "tau2": 0.07},
    "The Redstart at c = 1 (REML)": {"a": -0.025, "c": 1, "sigma2": 0.067, "tau2": 0.261},
    "c = 0.5, exact counts": {"a": 1, "c": 0.5, "sigma2": 0.1, "tau2": 0},
    "The Redstart (ML)": {"a": 0.3929, "c": 0.7934, "sigma2": 0.09726, "tau2": 0.2315},
}


def verdicts(counts: list[float], seed: int) -> dict[str, bool]:
    """Whether each method finds density dependence in one series."""
    found = {}
    for model in "gompertz", "ricker", "gss":
        test = pw.density_dependence_test(counts, model, replicates=99, seed=seed, progress=False)
        found[model] = test.p_value <= 0.05
    found["aicc"] = not pw.compare_gss(counts).index[0].startswith("exponential")
    return found


def main() -> None:
    shares = {}
    for name, truth in TRUTHS.items():
        rows = pw.simulate_many(**truth, n=30, replicates=SERIES, seed=1)
        shares[name] = pd.DataFrame(verdicts(row, at) for at, row in enumerate(rows)).mean()
    print("% of series found density dependent", (100 * pd.DataFrame(shares).T).round(1), sep="\n")

    redstart, tables = pw.load("redstart"), {}
    for method in "ml", "reml":
        tables[method, "highest"] = pw.fit_gss(redstart, method).coverage(series=SERIES, seed=1)
        tables[method, "interior, c > 0"] = pw.fit_gss(redstart, method, rule="interior").coverage(
            "bootstrap", series=SERIES, keep="positive", seed=1
        )
    coverage = pd.concat(tables)["coverage"].unstack()
    print("% of 95 % intervals that cover the truth", (100 * coverage).round(1), sep="\n")


if __name__ == "__main__":
    main()
