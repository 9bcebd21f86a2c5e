"""The series that ship with the package."""

from __future__ import annotations

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

import pandas as pd

_FOLDER = files(__package__) / "series"


@cache
def catalogue() -> dict[str, dict[str, Any]]:
    """Each bundled table's title, species, units, short credit, source, citation and licence."""
    return tomllib.loads((_FOLDER / "catalogue.toml").read_text(encoding="utf-8"))


def datasets() -> pd.DataFrame:
    """List the series that come with popwidgets, with their sources and licences.

    Returns
    -------
    DataFrame indexed by the name that `load` takes
        The columns are `title`, the `first` and `last` years, the number of `populations`,
        `species`, `units`, a short `credit`, `source`, `citation` and `licence`.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.datasets().loc["lynx", ["first", "last"]].tolist()
    [1821, 1934]
    """
    rows = {}
    for name in catalogue():
        table = pd.DataFrame(load(name))
        shape = {"first": table.index[0], "last": table.index[-1], "populations": table.shape[1]}
        rows[name] = {"title": _credit(name)["title"]} | shape | _credit(name)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name")


def load(name: str) -> Any:
    """Load real counts that come with popwidgets. This needs no network.

    Parameters
    ----------
    name : {"redstart", "lynx", "pelts", "portal_plots", "portal_species"}
        Which counts to load. `datasets` describes each of them.

    Returns
    -------
    Series or DataFrame indexed by year
        One population is a Series, and several are a DataFrame with a column for each. The
        `attrs` of either hold the units, the source, the citation and the licence.

    Examples
    --------
    >>> import popwidgets as pw
    >>> print(pw.load("redstart").loc[1966])
    18.0
    >>> list(pw.load("pelts"))
    ['hare', 'lynx']
    """
    if not isinstance(name, str) or name not in catalogue():
        raise ValueError(
            f"No bundled series is called {name!r}. Choose from {', '.join(catalogue())}; "
            "or see load_gpdd."
        )
    with (_FOLDER / f"{name}.csv").open("rb") as file:
        table = pd.read_csv(file, index_col="year").astype(float)
    counts = table if "columns" in catalogue()[name] else table["count"].rename(name)
    counts.attrs = dict(_credit(name).items())
    return counts


@cache
def populations() -> dict[str, pd.Series]:
    """Every bundled population as a series of its own, with its own title, by its name.

    The series are shared: do not change them.
    """
    found = {}
    for name, record in catalogue().items():
        counts = load(name)
        if "columns" not in record:
            found[name] = counts
        for column, title in record.get("columns", {}).items():
            series = found[f"{name}.{column}"] = counts[column].rename(f"{name}.{column}")
            series.attrs = counts.attrs | {"title": title}
    return found


def recognise(counts: pd.Series) -> str | None:
    """Return the name in `populations` of the series that equals these counts, if there is one."""
    return next((name for name, known in populations().items() if known.equals(counts)), None)


def title_of(counts: pd.Series) -> str:
    """What to call a series on the page."""
    if name := recognise(counts):
        counts = populations()[name]
    title = str(counts.attrs.get("title") or counts.name or "Your counts")
    return f"{title} (simulated)" if counts.attrs.get("simulated") else title


def headline_of(counts: pd.Series) -> str:
    """The title of a panel that draws this series. It says whether the counts are real."""
    title = title_of(counts)
    return title if counts.attrs.get("simulated") else f"{title}: real counts"


def name_of(counts: pd.Series | pd.DataFrame) -> str:
    """What to call a series or a table in a list of settings."""
    name = counts.name if isinstance(counts, pd.Series) else counts.attrs.get("title")
    return str(name or "own data")


def _credit(name: str) -> dict[str, str]:
    return {key: value for key, value in catalogue()[name].items() if key != "columns"}
