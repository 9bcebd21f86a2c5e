"""The Global Population Dynamics Database: search it, and load a series with its credit."""

import warnings
from collections.abc import Iterable
from functools import cache
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from . import download
from .paper_series import GROUPS, NAMED

CREDIT = "Global Population Dynamics Database"
_CITATION = f"{CREDIT}, doi:10.5063/F1BZ63Z8, by way of the rgpdd package"

#: What a series needs for `usable`: Hooten's shortest has 8 counts, and so 7 growth rates.
_FEWEST_PAIRS, _FEWEST_VALUES = 7, 5

_SHOWN = ["species", "common_name", "taxon_class", "place", "country", "first", "last", "years"]
_SHOWN += ["zeros", "units", "usable"]


class _Database(NamedTuple):
    #: A row a series, by its MainID. `problem` says why it is not offered, if it is not.
    series: pd.DataFrame
    #: Indexed by MainID and year.
    counts: pd.Series


def search_gpdd(
    species: str = "",
    *,
    place: str = "",
    taxon_class: str = "",
    min_years: int = 0,
    max_years: int | None = None,
    usable: bool = False,
) -> pd.DataFrame:
    """Find yearly, public-domain series in the Global Population Dynamics Database.

    The first call downloads the database, about 0.5 MB, and raises ConnectionError if it cannot.

    Parameters
    ----------
    species, place, taxon_class : str
        Text to look for, in any letter case: in the common or scientific name; in the site,
        country or continent; and in the class, such as "Aves", "Mammalia" or "Insecta".
    min_years, max_years : int
        Limits on the number of counts.
    usable : bool
        Keep only the series fit for a survey of density dependence: known years, no zeros, 7 or
        more pairs of successive counts, 5 or more different values, and no copy of another series.

    Returns
    -------
    DataFrame indexed by the database's ID, which `load_gpdd` takes
    """
    texts = {"species": species, "place": place, "taxon_class": taxon_class}
    for name, text in texts.items():
        if not isinstance(text, str):
            raise ValueError(f"{name} must be text to look for, not {text!r}.")
    for name, limit in ("min_years", min_years), ("max_years", max_years or 0):
        if isinstance(limit, bool) or not isinstance(limit, Integral):
            raise ValueError(f"{name} must be a whole number, not {limit!r}.")
    table = _database().series.query("problem == ''")
    within = {
        "species": table["species"] + "\n" + table["common_name"],
        "place": table["place"] + "\n" + table["country"] + "\n" + table["continent"],
        "taxon_class": table["taxon_class"],
    }
    keep = table["years"].between(min_years, np.inf if max_years is None else max_years)
    for name, text in texts.items():
        keep &= within[name].str.contains(text.strip(), case=False, regex=False)
    return table.loc[keep & (table["usable"] | (not usable)), _SHOWN]


def load_gpdd(series: int | str | Iterable[int] | pd.DataFrame) -> Any:
    """Counts from the Global Population Dynamics Database, indexed by year.

    `series` is an ID from `search_gpdd`, or the name of one of the papers' series, such as
    "nebria", "coyote" or "heron": the result is a Series, with its units and citation in `attrs`.
    For several IDs, a search's result, or "regional_lynx", "blue_tits" or "ducks", it is a
    DataFrame with a column an ID. Zeros are kept.
    """
    if isinstance(series, str):
        if series not in NAMED | GROUPS:
            raise ValueError(
                f"None of the papers' series is called {series!r}. Give an ID from search_gpdd, "
                f"as a number, or choose from {', '.join(NAMED | GROUPS)}."
            )
        return _one(NAMED[series][0]) if series in NAMED else _several(GROUPS[series])
    if isinstance(series, pd.DataFrame):
        return _several(series.index)
    return _several(series) if isinstance(series, Iterable) else _one(series)


def _record(number: Any) -> pd.Series:
    if isinstance(number, bool) or not isinstance(number, Integral):
        raise ValueError(f"A series' ID is a whole number from search_gpdd, not {number!r}.")
    table = _database().series
    if number not in table.index:
        raise ValueError(f"The database has no counts with the ID {number}. See search_gpdd.")
    record = table.iloc[table.index.tolist().index(int(number))]
    if record["problem"]:
        raise ValueError(f"Series {number} is not offered: {record['problem']}.")
    return record


def _one(number: Any) -> pd.Series:
    record = _record(number)
    name, title = next(
        ((name, title) for name, (known, title) in NAMED.items() if known == number),
        (f"gpdd_{number}", f"{record['common_name'] or record['species']}, {record['place']}"),
    )
    counts = _on_every_year(_database().counts.loc[number]).rename(name)
    steps = "" if record["dated"] else "; its years are unknown, so generations are numbered from 0"
    counts.attrs = {
        "title": title,
        "species": record["species"],
        "units": record["units"],
        "credit": CREDIT,
        "source": f"Series {number} of the {_CITATION}{steps}",
        "citation": record["citation"],
        "licence": "Public domain",
    }
    return counts


def _several(numbers: Iterable[Any]) -> pd.DataFrame:
    numbers = list(dict.fromkeys(numbers))
    if not numbers:
        raise ValueError("There are no series to load. Give at least one ID.")
    offered = _database().series.query("problem == ''")
    for number in numbers:
        if not (isinstance(number, Integral) and number in offered.index):
            _record(number)  # raises, with the reason
    counts = _database().counts
    chosen = counts[counts.index.isin(numbers, level="id")]
    table = _on_every_year(chosen.unstack("id").sort_index()[numbers])
    table.attrs = {
        "credit": CREDIT,
        "source": _CITATION,
        "citation": "\n".join(offered.loc[numbers, "citation"].unique()),
        "licence": "Public domain",
    }
    return table


def _on_every_year(counts: Any) -> Any:
    return counts.reindex(pd.RangeIndex(counts.index[0], counts.index[-1] + 1, name="year"))


def _database() -> _Database:
    return _read(download.cache_folder())


@cache
def _read(_: Path) -> _Database:
    """The tables, joined. The argument makes a change of cache folder take effect."""
    tables = {name: _table(path) for name, path in download.fetch().items()}
    rows = tables["gpdd_data.rda"]
    dated = rows["SampleYear"] > 0
    rows = pd.DataFrame(
        {
            "id": rows["MainID"].astype(int),
            "year": rows["SampleYear"].where(dated, rows["SeriesStep"]).astype(int),
            "count": rows["PopulationUntransformed"].astype(float),
            "dated": dated.astype(bool),
        }
    ).sort_values(["id", "year"])
    about = _describe(tables).join(_measure(rows), how="inner").sort_index().rename_axis("id")
    yearly = (about["frequency"] == "1") & about["dated"] | (about["frequency"] == "Generations")
    problems = {
        "its source has not released it to the public domain": ~about["public"],
        "it does not have one count a year": ~yearly | about["repeats"],
        "its values are logs or standard scores, and not abundances": about["transformed"],
    }
    about["problem"] = np.select(list(problems.values()), list(problems), "")
    fit = (about["problem"] == "") & about["dated"] & (about["zeros"] == 0)
    fit &= (about["pairs"] >= _FEWEST_PAIRS) & (about["values"] >= _FEWEST_VALUES)
    about["usable"] = fit & ~about["fingerprint"].where(fit).duplicated()
    return _Database(about, rows.set_index(["id", "year"])["count"])


def _table(path: Path) -> pd.DataFrame:
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it remarks on every column with no declared encoding
        (table,) = rdata.read_rda(path, default_encoding="latin1").values()
    return table.rename(columns=str)


def _describe(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    main = tables["gpdd_main.rda"].set_index("MainID")

    def text(column: str, file: str = "main", key: str = "") -> pd.Series:
        values = main.get(column)
        if key:
            other = tables[f"gpdd_{file}.rda"]
            values = main[key].map(other.set_index(other.columns[0])[column])
        words = pd.Series(values).astype(object).fillna("").astype(str).str.strip()
        return words.mask(words.isin(["Unknown", "None", "Not Specified", "Not applicable"]), "")

    def source(column: str) -> pd.Series:
        return text(column, "datasource", "DataSourceID")

    transform, units = text("SourceTransform"), text("SamplingUnits")
    scaled = transform.where(transform == "", ", " + transform)
    about = {
        "species": text("TaxonName", "taxon", "TaxonID"),
        "common_name": text("CommonName", "taxon", "TaxonID"),
        "taxon_class": text("TaxonomicClass", "taxon", "TaxonID"),
        "place": text("ExactName", "location", "LocationID"),
        "country": text("Country", "location", "LocationID"),
        "continent": text("Continent", "location", "LocationID"),
        "units": (units + " (" + text("SourceDimension") + scaled + ")").str.removesuffix(" ()"),
        "citation": source("Author") + " (" + source("Year").str.removesuffix(".0") + "). "
        + source("Title").str.removesuffix(".") + ". " + source("Reference"),
        "public": source("Availability").str.lower() == "public domain",
        "frequency": text("SamplingFrequency"),
        "transformed": transform.isin(["Log", "Standardised"]),
    }  # fmt: skip
    return pd.DataFrame(about).set_axis(main.index.astype(int))


def _measure(rows: pd.DataFrame) -> pd.DataFrame:
    step = rows.groupby("id")["year"].diff()
    marked = rows.assign(zeros=rows["count"] == 0, pairs=step == 1, repeats=step == 0)
    return marked.groupby("id").agg(
        first=("year", "min"),
        last=("year", "max"),
        years=("count", "size"),
        zeros=("zeros", "sum"),
        pairs=("pairs", "sum"),
        repeats=("repeats", "any"),
        dated=("dated", "all"),
        values=("count", "nunique"),
        fingerprint=("count", lambda counts: hash(counts.to_numpy().tobytes())),
    )
