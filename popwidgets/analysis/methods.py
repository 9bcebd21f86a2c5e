"""Each paper's method on a user's counts. One that does not suit them raises ValueError."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from ..core.across.dependence import density_dependence_test
from ..core.across.selection_test import leads, selection_test
from ..core.growth_curves import models as hooten
from ..core.joint.bootstrap import Hypotheses, joint_test
from ..core.joint.census import listed, overlapping
from ..core.joint.compare import compare_joint
from ..core.life_history.result import fit_life_history
from ..core.life_history.sampling import windows
from ..core.shared import Floats, autoregression
from ..core.shared.counts import log_table
from ..core.shared.passage import passage_curve, passage_times
from ..core.state_space import forecast
from ..core.state_space.fit import fit_gss
from ..core.state_space.misfit import forecast_doubts
from ..core.time_varying import ranking, simulate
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
    intervals, found, (_, c, sigma2, tau2) = fit.intervals(), fit._estimate, fit.params
    curve = forecast.risk(found, asked.floor, asked.years, asked.seed)
    low, high = 1 - intervals.loc["c"][["high", "low"]].to_numpy(float)
    return Answer(
        "Gompertz with observation error",
        1 - c if sigma2 else np.nan,
        (low, high),
        test.p_value,
        test.p_value,
        pd.Series(curve, asked.ahead),
        {
            "error": "This method allows for it, and puts it at "
            f"{100 * tau2 / (sigma2 + tau2):.0f} % of the noise.",
            "risk": "Doubtful: see the notes." * bool(forecast_doubts(found)),
        },
        {"estimates": intervals.rename_axis("parameter"), "states": fit.states},
        tuple(dict.fromkeys([*fit.notes, *forecast_doubts(found)])),
    )


def six_models(asked: Question) -> Answer:
    test = selection_test(
        asked.own, "hooten", replicates=asked.replicates, seed=asked.seed, zeros=asked.zeros,
        progress=False,
    )  # fmt: skip
    logs, name = asked.series.logs, str(test.table.index[0])
    model = hooten.take(
        hooten.fit_models(logs[None], (name,))[name].model, np.zeros(_PATHS, np.intp)
    )
    ends = [float(model.growth(np.nanmean(logs) + side)[0]) for side in (-0.005, 0.005)]
    rng, shape = np.random.default_rng(asked.seed), (_PATHS, asked.years)
    with np.errstate(over="ignore"):
        paths = model.simulate(
            np.full(_PATHS, logs[-1]), rng.standard_normal(shape), rng.random(shape)
        )
    return Answer(
        f"Best: {name}",
        (ends[0] - ends[1]) / 0.01,
        _UNKNOWN,
        test.p_value,
        asked.chance_with_error(
            partial(leads, names=hooten.MODELS, criterion="bic"), test.statistic
        ),
        _risk(asked, iter(paths.T[1:])),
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
    best, fit = fits[name], presented(name, fits[name])
    slope = best.path.means[:, 1].mean() + best.model.b2
    typical = np.exp(np.nanmean(asked.series.logs)) if best.structure.form == "ricker" else 1
    return Answer(
        f"Best: {name}",
        float(0.0 - slope * typical),
        _UNKNOWN,
        test.p_value,
        asked.chance_with_error(partial(leads, names=SHORT_LIST, criterion="bic"), test.statistic),
        pd.Series(simulate.risk(best, asked.floor, asked.years, _PATHS, asked.seed), asked.ahead),
        {"dependence": f"The ranking alone says {table.verdict}."},
        {"ranking": pd.DataFrame(table), "best model": fit._shown().T.rename_axis("parameter")},
        (*table.notes, f"Among the ten models of the test: {test.notes[0]}"),
    )


def joint(asked: Question) -> Answer:
    names = asked.counts.columns
    if len(names) < 2:
        raise ValueError("It needs two or more populations, counted in the same years.")
    # A population with zeros cannot join in until the user has said what they mean.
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
    fit, ranking = tests[0].fit, compare_joint(table, zeros=asked.zeros)
    counts, typical = fit._estimate.counts, np.exp(np.nanmean(asked.series.logs))
    strength, error = (typical * each["b"].iloc[0] for each in (-fit.params, fit.std_errors))
    passage = fit.first_passage(asked.threshold, asked.years, replicates=_PATHS, seed=asked.seed)
    measure = Hypotheses.of("dependence", fit._estimate).measure
    return Answer(
        "Ricker, with correlated noise",
        float(strength),
        (strength - 1.96 * error, strength + 1.96 * error),
        tests[0].p_value,
        asked.chance_with_error(measure, tests[0].statistic, counts.logs.T),
        passage.each.iloc[:, 0],
        {
            "dependence": f"The test is of {len(counts.names)} populations together.",
            "sure": f"For correlation between them, P = {tests[1].p_value:.2g}.",
        },
        {
            "estimates": fit._shown(),
            "diagnostics": fit.diagnostics(),
            "ranking": pd.DataFrame(ranking),
        },
        (
            f"Fitted together: {listed(counts.names)}.",
            *tests[0].notes,
            ranking.notes[0],
            passage.notes[0],
        ),
    )


def life_history(asked: Question) -> Answer:
    alpha, logs = asked.alpha, asked.series.logs
    how = {"survival": asked.survival, "log": True, "zeros": asked.zeros}
    effort = 10  # its simulations are cheap, and its correction needs many
    fit = fit_life_history(asked.own, alpha, effort * asked.replicates, asked.seed, **how)  # type: ignore[arg-type]

    def raw_mu_d(rows: Floats) -> Floats:
        return 1 - autoregression.least_squares(rows, alpha)[:, 1:-1].sum(axis=1)

    def futures() -> Iterator[Floats]:
        rng, mean = np.random.default_rng(asked.seed), np.nanmean(logs)
        last = windows(np.isfinite(logs), alpha)[-1]
        past = list(logs[last : last - alpha : -1, None] - mean)
        sd = np.sqrt(autoregression.least_squares(logs[None], alpha)[0, -1])
        while True:
            now = autoregression.dot(fit.coefficients.tolist(), past) + sd * rng.standard_normal(
                _PATHS
            )
            past = [now, *past[:-1]]
            yield now + mean

    remarks = {"strength": "The correction for bias did not converge." * (not fit.converged)}
    if fit.converged and asked.survival is not None:
        remarks["strength"] = f"By the generation, D = {fit.D:.2f}."
    return Answer(
        f"Breeding from age {alpha}",
        fit.mu_d,
        fit.interval,
        fit.p_value,
        asked.chance_with_error(raw_mu_d, fit.raw_mu_d),
        _risk(asked, futures()) if fit.converged else None,
        remarks,
        {"coefficients": fit._shown(), "correlogram": fit.correlogram()},
        fit.notes,
        effort,
    )


def _risk(asked: Question, futures: Iterator[Floats]) -> pd.Series:
    times = passage_times(futures, asked.floor, asked.years)
    return pd.Series(passage_curve(times, asked.years), asked.ahead)
