"""The series that ship with the package."""

import tomllib
from importlib.resources import files

import pandas as pd

_FOLDER = files(__package__) / "series"


def catalogue() -> dict[str, dict[str, str]]:
    """Each bundled series' title, species, units, short credit, source, citation and licence."""
    return tomllib.loads((_FOLDER / "catalogue.toml").read_text(encoding="utf-8"))


def datasets() -> pd.DataFrame:
    """The bundled series, a row each: years, species, units, source, citation and licence."""
    rows = {}
    for name, record in catalogue().items():
        years = load(name).index
        rows[name] = {"title": record["title"], "first": years[0], "last": years[-1]} | record
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("name")


def load(name: str) -> pd.Series:
    """A bundled series as counts indexed by year. Its `attrs` hold its units and credit.

    Examples
    --------
    >>> load("redstart").loc[1966]
    np.float64(18.0)
    """
    records = catalogue()
    if not isinstance(name, str) or name not in records:
        raise ValueError(f"No bundled series is called {name!r}. Choose from {', '.join(records)}.")
    with (_FOLDER / f"{name}.csv").open("rb") as file:
        counts = pd.read_csv(file, index_col="year")["count"].astype(float).rename(name)
    counts.attrs = dict(records[name].items())
    return counts
