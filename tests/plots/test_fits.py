"""What the plots of a fit draw, against the fit's own numbers."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import popwidgets as pw

from .drawn import assert_shows, assert_spans, assert_tidy, draw, has_line, legend, mark, ticks

REDSTART, LYNX, PLOTS = map(pw.load, ("redstart", "lynx", "portal_plots"))
GAPS = REDSTART.drop([1970, 1971, 1980])
ZEROS = (REDSTART**2).mask(REDSTART == 1, 0)
MAKERS = {
    "gaps": lambda: pw.fit_gss(GAPS),
    "zeros": lambda: pw.fit_gss(ZEROS, zeros=0.5),
    "order 2": lambda: pw.fit_gss(LYNX, order=2, method="reml"),
    "ricker": lambda: pw.fit_model(GAPS, "ricker"),
    "varying": lambda: pw.fit_model(REDSTART, "CpRcP-G"),
    "iid": lambda: pw.fit_model(GAPS, "iid"),
    "raw zeros": lambda: pw.fit_life_history(ZEROS, 2, 200, seed=1),
}


@cache
def made(name):
    return MAKERS[name]()


@pytest.fixture(params=MAKERS)
def fit(request):
    return made(request.param)


@pytest.fixture(scope="module")
def joint():
    return pw.fit_joint(PLOTS)


def test_the_fit_has_the_counts_the_model_and_its_band(fit):
    ax, table = draw(fit), fit.fitted()
    assert_shows(mark(ax, "Counts"), table["count"])
    assert_shows(mark(ax, ("Estimated", "Predicted")), table["median"])
    assert_spans(mark(ax, "95 % band"), table["low"], table["high"])
    assert_tidy(ax)
    assert all(label.isdigit() for label in ticks(ax.xaxis))


@pytest.mark.parametrize("name", ["zeros", "raw zeros"])
@pytest.mark.parametrize("kind", ["fit", "forecast"])
def test_a_zero_has_a_place_on_a_log_axis(name, kind):
    ax = draw(made(name), kind)
    assert "log scale" in ax.get_ylabel()
    assert 0 < ax.transLimits.transform(ax.transScale.transform((1989, 0)))[1] < 0.2
    assert ticks(ax.yaxis)[0] == "0"


def test_only_counts_that_vary_widely_get_a_log_axis():
    wide, narrow = draw(made("order 2")), draw(pw.fit_model(REDSTART + 1000, "gompertz"))
    assert (wide.get_yscale(), narrow.get_yscale()) == ("log", "linear")
    assert {"100", "1,000"} <= set(ticks(wide.yaxis))


def test_growth_has_each_years_rate_and_the_models_curve(fit):
    ax = draw(fit, "growth")
    counts = fit.fitted()["count"].to_numpy()
    with np.errstate(divide="ignore"):
        rates = pd.Series(np.diff(np.log(counts + fit.added)), counts[:-1])
    assert_shows(mark(ax, "Observed"), rates[np.isfinite(rates)])
    curve = mark(ax, "Model")
    assert_shows(curve, fit.growth_rate(curve.get_xdata()))
    assert curve.get_xdata()[-1] == pytest.approx(np.nanmax(counts))


def test_growth_is_drawn_on_the_scale_on_which_the_model_is_a_line():
    assert draw(made("ricker"), "growth").get_xscale() == "linear"
    assert draw(made("gaps"), "growth").get_xscale() == "log"
    assert "Observed (2 to or from 0 left out)" in legend(draw(made("raw zeros"), "growth"))
    assert "earlier years" in legend(draw(made("order 2"), "growth"))[1]


def test_residuals(fit):
    ax = draw(fit, "residuals")
    assert_shows(mark(ax, "Residuals"), fit.std_residuals)
    assert mark(ax, "Expected").get_ydata()[0] == pytest.approx(1.96, abs=1e-3)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_forecast_has_its_band_and_some_futures(fit):
    ax = draw(fit, "forecast", years=6, level=0.8, paths=300, seed=2)
    table = fit.forecast(6, 0.8, paths=300, seed=2)
    assert_shows(mark(ax, "Median"), table["median"])
    assert_spans(mark(ax, "80 % band"), table["low"], table["high"])
    assert all(has_line(ax, each) for _, each in fit.futures(6, 5, seed=2).items())
    assert_shows(mark(ax, "Counts"), fit.fitted()["count"].iloc[-40:])


def test_a_band_that_reaches_0_is_still_drawn():
    fit = pw.fit_life_history(REDSTART.mask(REDSTART <= 3, 0), 2, 200, seed=1)
    corners = mark(draw(fit, "forecast", seed=1), "95 %").get_paths()[0].vertices
    assert set(corners[:, 0]) == set(range(1996, 2006))
    assert corners[:, 1].min() == 0


def test_futures_that_run_away_leave_the_counts_legible():
    ax = draw(pw.fit_model(LYNX, "CpArA-R"), "forecast", paths=300, seed=1)
    assert 0.1 < ax.get_ylim()[0] < ax.get_ylim()[1] < 2e6
    assert_tidy(ax)


def test_a_forecast_of_one_year_can_be_seen():
    fit = made("gaps")
    ax, year = draw(fit, "forecast", years=1, seed=1), fit.forecast(1).iloc[0]
    assert [[1996, year["median"]]] in [
        each.get_xydata().tolist() for each in ax.lines if each.get_marker() == "_"
    ]
    assert_allclose(ax.collections[-1].get_segments()[0][:, 1], year[["low", "high"]])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_risk(fit):
    ax = draw(fit, "risk", threshold=2, years=12, paths=300, seed=3)
    no_refits = {"replicates": 0} if isinstance(fit, pw.GSSFit) else {}
    table = fit.extinction_risk(2, 12, paths=300, seed=3, **no_refits)
    assert_shows(mark(ax, "Risk"), 100 * table["risk"])
    assert ax.get_ylabel() == "Chance (%) of falling to 2"


@pytest.mark.parametrize("options", [{}, {"parameter": "tau2"}])
def test_the_profile_has_its_cut_and_its_peaks(options):
    fit, name = pw.fit_gss(REDSTART), options.get("parameter", "c")
    ax = draw(fit, "profile", **options)
    assert_shows(mark(ax, "Profile"), fit.profile(name))
    assert mark(ax, "95 % cut").get_ydata()[0] == pytest.approx(fit.loglik - 1.92, abs=1e-3)
    peaks = np.vstack([mark(ax, each).get_xydata() for each in ("Estimate", "Other peaks")])
    assert_allclose(peaks, fit.modes[[name, "loglik"]])
    low, high = fit.intervals().loc[name, ["low", "high"]]
    assert ax.get_xlim()[0] < low < high < ax.get_xlim()[1]
    assert_tidy(ax)


@pytest.mark.parametrize(
    ("model", "options", "name"),
    [("CpRcP-G", {}, "b"), ("CpRcP-G", {"parameter": "a"}, "a"), ("RwCpP-G", {}, "a")],
)
def test_parameters(model, options, name):
    fit = pw.fit_model(REDSTART, model)
    ax, table = draw(fit, "parameters", **options), fit.smoothed()
    assert_shows(mark(ax, "Estimate"), table[name])
    assert_spans(mark(ax, "95 %"), table[f"{name}_low"], table[f"{name}_high"])


def test_the_correlogram_and_the_spectrum_of_a_fit():
    fit = made("raw zeros")
    ax, table = draw(fit, "correlogram"), fit.correlogram()
    assert_shows(mark(ax, "Counts"), table["acf"])
    assert_shows(mark(ax, "Fitted"), table["fitted"])
    assert_spans(mark(ax, "Could be chance"), -table["limit"], table["limit"])
    ax, table = draw(fit, "spectrum"), fit.spectrum()
    assert_shows(mark(ax, "Counts"), table["power"])
    assert_shows(mark(ax, "Fitted"), table["fitted"])
    assert_tidy(ax)


def test_a_fit_that_did_not_converge_says_why_it_has_no_curve():
    rising = 20 + np.arange(30) ** 1.5 + np.random.default_rng(1).normal(0, 2, 30)
    fit = pw.fit_life_history(rising, 2, 200, seed=1)
    assert not fit.converged
    for kind in "growth", "correlogram", "spectrum":
        assert "did not converge" in draw(fit, kind).get_title()
    with pytest.raises(ValueError, match="did not converge"):
        draw(fit, "forecast")


@pytest.mark.parametrize(
    ("kind", "options", "values", "most"),
    [
        ("fit", {}, lambda fit, name: fit.fitted()[name]["median"], 4),
        ("residuals", {}, lambda fit, name: fit.std_residuals[name], 4),
        (
            "growth",
            {},
            lambda fit, name: np.log(PLOTS[name]).diff().iloc[1:].set_axis(PLOTS[name].iloc[:-1]),
            4,
        ),
        (
            "forecast",
            {"paths": 50, "seed": 1},
            lambda fit, name: fit.forecast(paths=50, seed=1)[name]["median"],
            4,
        ),
        (
            "risk",
            {"threshold": 3, "paths": 200, "seed": 1},
            lambda fit, name: 100 * fit.extinction_risk(3, paths=200, seed=1)[name]["risk"],
            8,
        ),
    ],
)
def test_a_joint_fit_shows_its_populations(joint, kind, options, values, most):
    ax, names = draw(joint, kind, **options), list(PLOTS)[:most]
    assert legend(ax)[:most] == names
    assert all(has_line(ax, values(joint, name)) for name in names)
    assert len({each.get_marker() for each in ax.get_legend_handles_labels()[0][:most]}) == most
    assert ax.get_title() == ("" if most == 8 else "The first 4 of 8 populations")
    assert_tidy(ax)

    one = draw(joint, kind, population="plot_22", **options)
    assert one.get_title() == "plot_22"
    assert has_line(one, values(joint, "plot_22"))
    assert not has_line(one, values(joint, "plot_2"))


def test_populations_can_be_listed_and_keep_their_colours(joint):
    ax = draw(joint, population=["plot_17", "plot_4"])
    assert legend(ax)[:2] == ["plot_17", "plot_4"]
    assert mark(ax, "plot_4").get_color() == mark(draw(joint), "plot_4").get_color()
    for wrong in "plot_1", [], [["plot_2"]]:
        with pytest.raises(ValueError, match="population must be one of 'plot_2', 'plot_4'"):
            draw(joint, population=wrong)
