"""Draw the small pictures in the list of lessons, from the bundled counts and the models.

python -m scripts.pictures
"""

import numpy as np

import popwidgets as pw
from popwidgets.paths import PICTURES, lessons_folder
from popwidgets.widgets.kit import theme
from popwidgets.widgets.kit.notation import Z95

WIDTH, HEIGHT, MARGIN = 300, 120, 9
FIT, LINE, DOTS = theme.ESTIMATES["ml"], theme.DATA.solid(1.2), theme.DATA.points(6)


def svg(traces):
    """Each trace is a look, its x values and its y values. They share one frame, with no axes."""
    xs, ys = (np.concatenate([np.asarray(each[at], float) for each in traces]) for at in (1, 2))
    paths = []
    for look, x, y in traces:
        x = np.interp(x, [np.nanmin(xs), np.nanmax(xs)], [MARGIN, WIDTH - MARGIN])
        y = np.interp(y, [np.nanmin(ys), np.nanmax(ys)], [HEIGHT - MARGIN, MARGIN])
        points = [f"{a:.1f} {b:.1f}" for a, b in zip(x, y, strict=True) if np.isfinite(b)]
        shape = "".join(f"M{each}z" for each in points) if look.marker else "M" + "L".join(points)
        paths.append(f'<path d="{shape}" style="{look.css()}"/>\n')
    frame = f'width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>\n{"".join(paths)}</svg>\n'


def series(values):
    return [(LINE, values.index, values), (DOTS, values.index, values)]


def band(years, low, high):
    return FIT.shaded(), np.r_[years, years[::-1]], np.r_[low, np.asarray(high)[::-1]]


def pictures():
    redstart, lynx = pw.load("redstart"), pw.load("lynx")
    logs, fit = np.log(redstart), pw.fit_gss(redstart)
    yield "tour", series(redstart)

    before, growth = logs.to_numpy()[:-1], np.diff(logs)
    line = np.polyval(np.polyfit(before, growth, 1), np.sort(before))
    yield "lesson-1", [(FIT.solid(2.5), np.sort(before), line), (DOTS, before, growth)]

    mean, reach = fit.states["smoothed"], Z95 * fit.states["smoothed_sd"]
    estimate = [band(logs.index, mean - reach, mean + reach), (FIT, logs.index, mean)]
    yield "lesson-2", [*estimate, (DOTS, logs.index, logs)]

    yield "lesson-3", series(pw.load("portal_species")["merriami"])
    yield "lesson-4", [(FIT, lynx.index, lynx)]

    plots = pw.load("portal_plots").iloc[:, :4]
    looks = zip(theme.POPULATIONS, plots, strict=False)
    yield "lesson-5", [(look, plots.index, plots[name]) for look, name in looks]

    years = np.linspace(0, 12, 60)
    recoveries = [(look, years, -(c**years)) for look, c in ((FIT, 0.45), (theme.TRIAL, 0.85))]
    yield "lesson-6", [(theme.GUIDE, [0, 12], [0, 0]), *recoveries]

    ahead = np.log(fit.forecast(15))
    future = [band(ahead.index, ahead["low"], ahead["high"]), (FIT, ahead.index, ahead["median"])]
    yield "lesson-7", [*future, *series(logs)]


if __name__ == "__main__":
    for name, traces in pictures():
        (lessons_folder() / PICTURES / f"{name}.svg").write_text(svg(traces), "utf-8")
