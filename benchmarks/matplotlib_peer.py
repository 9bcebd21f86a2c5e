"""The explorer's three quick panels made the usual way, with `interact` and matplotlib.

It uses the same core on the same series, so that only the drawing differs.
"""

import matplotlib.pyplot as plt
import numpy as np
from ipywidgets import Button, FloatSlider, VBox, interactive

import popwidgets as pw
from popwidgets.widgets.explorer.presets import BASE


def draw(c: float) -> None:
    model = {name: BASE[name] for name in ("a", "sigma2", "tau2")} | {"c": c}
    counts = pw.simulate(**model, seed=BASE["seed"])
    true = pw.simulate(**model | {"tau2": 0}, seed=BASE["seed"])
    fit = pw.fit_gss(counts)
    states, profile = fit.states, fit.profile("c") - fit.loglik

    _, (series, acf, likelihood) = plt.subplots(1, 3, figsize=(15, 2.6))
    reach = 1.96 * states.smoothed_sd
    series.fill_between(states.index, states.smoothed - reach, states.smoothed + reach, alpha=0.2)
    series.plot(states.smoothed, label="Smoothed")
    series.plot(np.log(true), "--", label="True population")
    series.plot(states.observed, "o", label="Counts")
    series.set(title="Simulated series", xlabel="Year", ylabel="Log abundance")

    acf.axhspan(-2 / 30**0.5, 2 / 30**0.5, alpha=0.2)
    acf.stem(pw.sample_acf(counts), label="Sample")
    acf.plot(pw.gss_acf(**model), "--", label="Truth")
    acf.plot(pw.gss_acf(**fit.params), label="Fitted")
    acf.set(title="Autocorrelation", xlabel="Lag", ylabel="Autocorrelation", ylim=(-1, 1))

    likelihood.plot(profile)
    likelihood.plot(fit.modes["c"], fit.modes["loglik"] - fit.loglik, "D", label="Peak")
    likelihood.axvline(c, linestyle="--", label="Truth")
    likelihood.axhline(-1.92, linestyle=":", label="95 % cut")
    likelihood.set(title="Likelihood profile", xlabel="c", ylabel="Log-likelihood", ylim=(-6, 0.5))
    for axes in series, acf, likelihood:
        axes.legend(loc="lower left")
    plt.show()


def page() -> VBox:
    """A button that brings up the panels.

    An Output widget that is filled while Voila is still running the cells often hangs the page.
    """
    slider = FloatSlider(BASE["c"], min=-0.99, max=0.99, step=0.01)
    slider.add_class("pw-set-c")
    start = Button(description="Start")
    box = VBox([start])
    start.on_click(lambda _: setattr(box, "children", [interactive(draw, c=slider)]))
    return box
