"""Run each paper's method on a user's counts.

Each function returns an `Answer`, or raises ValueError if its method does not suit the counts.
"""

from functools import partial

import numpy as np
import pandas as pd

from ..core.across.dependence import density_dependence_test
from ..core.across.selection_test import leads, selection_test
from ..core.growth_curves import models as curves
from ..core.growth_curves.result import fit_curve
from ..core.joint.bootstrap import hypotheses_for, joint_test
from ..core.joint.census import listed, overlapping
from ..core.joint.compare import compare_joint
from ..core.life_history.result import fit_life_history
from ..core.shared import Floats, autoregression
from ..core.shared.counts import log_table
from ..core.shared.fit import Fit
from ..core.state_space.fit import fit_gss
from ..core.time_varying import ranking
from ..core.time_varying.result import presented
from ..core.time_varying.structures import INDEPENDENT, MODELS
from .question import Answer, Question

#: The two density-independent models, and the eight that were best for some series of Zeng et al.
SHORT_LIST = (
    *INDEPENDENT,
    *("ricker", "gompertz", "ricker2", "gompertz2", "CpRcA-R", "CpRcA-G", "CpRcP-G", "CpArA-G"),
)

_PATHS = 4000
_UNKNOWN = np.nan, np.nan


def state_space(asked: Question) -> Answer:
    fit = fit_gss(asked.own, zeros=asked.zeros)
    how = {"replicates": asked.replicates, "seed": asked.seed, "zeros": asked.zeros}
    test = density_dependence_test(asked.own, "gss", progress=False, **how)  # type: ignore[arg-type]
    intervals, doubts, (_, c, sigma2, tau2) = fit.intervals(), fit.forecast_notes, fit.params
    risk = fit.extinction_risk(
        asked.threshold, asked.years, replicates=0, seed=asked.seed, warn=False
    )
    low, high = 1 - intervals.loc["c"][["high", "low"]].to_numpy(float)
    return Answer(
        "Gompertz with observation error",
        1 - c if sigma2 else np.nan,
        (low, high),
        test.p_value,
        test.p_value,
        pd.Series(risk["risk"].to_numpy(), asked.ahead),
        {
            "error": "This method allows for it, and puts it at "
            f"{100 * tau2 / (sigma2 + tau2):.0f} % of the noise.",
            "risk": "Doubtful: see the notes." if doubts else "",
        },
        {"estimates": intervals.rename_axis("parameter"), "states": fit.states},
        tuple(dict.fromkeys([*fit.notes, *doubts])),
    )


def six_models(asked: Question) -> Answer:
    test = selection_test(
        asked.own, "hooten", replicates=asked.replicates, seed=asked.seed, zeros=asked.zeros,
        progress=False,
    )  # fmt: skip
    name = str(test.table.index[0])
    fit = fit_curve(asked.series, name)
    return Answer(
        f"Best: {name}",
        _strength(asked, fit),
        _UNKNOWN,
        test.p_value,
        asked.chance_with_error(
            partial(leads, names=curves.MODELS, criterion="bic"), test.statistic
        ),
        _risk(asked, fit),
        {"dependence": f"The ranking alone says {test.table.verdict}."},
        {"ranking": pd.DataFrame(test.table)},
        (*test.table.notes, *test.notes[:2]),
    )


def fifty_models(asked: Question) -> Answer:
    test = selection_test(
        asked.own, SHORT_LIST, replicates=asked.replicates, seed=asked.seed, zeros=asked.zeros,
        progress=False,
    )  # fmt: skip
    fits = ranking.fit_all(asked.series, MODELS)
    table = ranking.rank_fits(asked.series, fits, "bic")
    name = str(table.index[0])
    fit = presented(name, fits[name])
    slope = fit.smoothed()["b"].mean() + fit.params.get("b2", 0)
    typical = np.exp(np.nanmean(asked.series.logs)) if MODELS[name].form == "ricker" else 1
    estimates = pd.concat([fit.params, fit.std_errors], axis=1).rename_axis("parameter")
    return Answer(
        f"Best: {name}",
        float(0.0 - slope * typical),
        _UNKNOWN,
        test.p_value,
        asked.chance_with_error(partial(leads, names=SHORT_LIST, criterion="bic"), test.statistic),
        _risk(asked, fit),
        {"dependence": f"The ranking alone says {table.verdict}."},
        {"ranking": pd.DataFrame(table), "best model": estimates},
        (*table.notes, f"Among the ten models of the test: {test.notes[0]}"),
    )


def joint(asked: Question) -> Answer:
    names = asked.counts.columns
    if len(names) < 2:
        raise ValueError("It needs two or more populations, counted in the same years.")
    # A population with zeros is left out until the user has said what to do with zeros.
    usable = (asked.counts != 0).all() | (asked.zeros is not None) | (names == asked.own.name)
    if len(names := names[usable.to_numpy()]) < 2:
        raise ValueError("The other populations have zero counts. Say what to do with zeros.")
    logs = log_table(asked.counts[names], asked.zeros)[1]
    table = asked.counts[names[overlapping(logs, [int(np.argmax(names == asked.own.name))])]]
    table = table.loc[asked.series.years[0] : asked.series.years[-1]]
    tests = [
        joint_test(
            table,
            each,
            replicates=asked.replicates,
            seed=asked.seed,
            zeros=asked.zeros,
            progress=False,
        )
        for each in ("dependence", "correlation")
    ]
    fit, submodels = tests[0].fit, compare_joint(table, zeros=asked.zeros)
    hypotheses = hypotheses_for(table, zeros=asked.zeros)
    counts, typical = hypotheses.full.counts, np.exp(np.nanmean(asked.series.logs))
    strength, error = (typical * each["b"].iloc[0] for each in (-fit.params, fit.std_errors))
    own = fit.params.assign(sigma2=np.diag(fit.covariance))
    estimates = pd.concat([own, fit.correlation.add_prefix("r ")], axis=1).rename_axis(columns=None)
    passage = fit.first_passage(asked.threshold, asked.years, paths=_PATHS, seed=asked.seed)
    return Answer(
        "Ricker, with correlated noise",
        float(strength),
        (strength - 1.96 * error, strength + 1.96 * error),
        tests[0].p_value,
        asked.chance_with_error(hypotheses.measure, tests[0].statistic, counts.logs.T),
        passage.each.iloc[:, 0],
        {
            "dependence": f"The test is of {len(counts.names)} populations together.",
            "sure": f"For correlation between them, P = {tests[1].p_value:.2g}.",
        },
        {
            "estimates": estimates,
            "diagnostics": fit.diagnostics(),
            "ranking": pd.DataFrame(submodels),
        },
        (
            f"Fitted together: {listed(counts.names)}.",
            *tests[0].notes,
            submodels.notes[0],
            passage.notes[0],
        ),
    )


def life_history(asked: Question) -> Answer:
    alpha = asked.alpha
    how = {"survival": asked.survival, "log": True, "zeros": asked.zeros}
    effort = 10  # this method's simulations are cheap, and its correction for bias needs many
    fit = fit_life_history(asked.own, alpha, effort * asked.replicates, asked.seed, **how)  # type: ignore[arg-type]

    def raw_mu_d(rows: Floats) -> Floats:
        return 1 - autoregression.least_squares(rows, alpha)[:, 1:-1].sum(axis=1)

    coefficients = pd.concat([fit.raw_coefficients, fit.coefficients, fit.std_errors], axis=1)
    remarks = {"strength": "" if fit.converged else "The correction for bias did not converge."}
    if fit.converged and asked.survival is not None:
        remarks["strength"] = f"By the generation, D = {fit.D:.2f}."
    return Answer(
        f"Breeding from age {alpha}",
        fit.mu_d,
        fit.interval,
        fit.p_value,
        asked.chance_with_error(raw_mu_d, fit.raw_mu_d),
        _risk(asked, fit) if fit.converged else None,
        remarks,
        {"coefficients": coefficients, "correlogram": fit.correlogram()},
        fit.notes,
        effort,
    )


def _strength(asked: Question, fit: Fit) -> float:
    """The fall in the growth rate for a rise of 1 in ln N, at the mean log count."""
    around = np.exp(np.nanmean(asked.series.logs) + np.array([-0.005, 0.005])) - fit.added
    below, above = fit.growth_rate(around)
    return float((below - above) / 0.01)


def _risk(asked: Question, fit: Fit) -> pd.Series:
    table = fit.extinction_risk(
        asked.threshold, asked.years, paths=_PATHS, seed=asked.seed, warn=False
    )
    return pd.Series(table["risk"].to_numpy(), asked.ahead)
