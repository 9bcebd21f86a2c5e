"""The Global Population Dynamics Database: search it, and load a series with its credit."""

from __future__ import annotations

import re
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .gpdd_tables import CORRUPT, database
from .paper_series import GROUP_TITLES, GROUPS, NAMED

CREDIT = "Global Population Dynamics Database"
_CITATION = f"{CREDIT}, doi:10.5063/F1BZ63Z8, by way of the rgpdd package"

_CLASSES = {"birds": "Aves", "mammals": "Mammalia", "insects": "Insecta", "fish": "Osteichthyes"}

_SHOWN = ["species", "common_name", "taxon_class", "place", "country", "first", "last", "years"]
_SHOWN += ["zeros", "units", "usable"]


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

    The first call downloads the database, which is about 0.5 MB. If the download fails, the call
    raises a ConnectionError. A search for text ignores letter case, and matches the start of any
    word. The spellings are the database's own, so it has "USA", and both "UK" and "United Kingdom".

    Parameters
    ----------
    species : str
        Text to find in the common name or the scientific name.
    place : str
        Text to find in the name of the site, the country or the continent.
    taxon_class : str
        Text to find in the class, such as "Aves". "birds", "mammals", "insects" and "fish" also
        work, and "fish" means the bony fish.
    min_years, max_years : int
        The fewest and the most counts that a series may have.
    usable : bool
        Keep only the series that suit a survey of density dependence like that of Hooten (1995).
        Such a series is of animals, has known years and no zeros, and is not a copy of another. It
        has at least 7 pairs of successive counts, and at least 5 different values.

    Returns
    -------
    DataFrame indexed by the database's ID, which `load_gpdd` takes
        Each row gives a series' names, class and place, its `first` and `last` years, the number
        of `years` counted, its number of `zeros`, its `units`, and whether it is `usable`.

    Examples
    --------
    >>> import popwidgets as pw
    >>> found = pw.search_gpdd("Lynx canadensis", min_years=150)  # doctest: +SKIP
    >>> found["years"].to_dict()  # doctest: +SKIP
    {9704: 157}
    """
    texts = {"species": species, "place": place, "taxon_class": taxon_class}
    for name, text in texts.items():
        if not isinstance(text, str):
            raise ValueError(f"{name} must be text to look for, not {text!r}.")
    for name, limit in ("min_years", min_years), ("max_years", max_years or 0):
        if isinstance(limit, bool) or not isinstance(limit, Integral):
            raise ValueError(f"{name} must be a whole number, not {limit!r}.")
    texts["taxon_class"] = _CLASSES.get(taxon_class.strip().lower(), taxon_class)
    table = database().series.query("problem == ''")
    within = {
        "species": table["species"] + "\n" + table["common_name"],
        "place": table["place"] + "\n" + table["country"] + "\n" + table["continent"],
        "taxon_class": table["taxon_class"],
    }
    keep = table["years"].between(min_years, np.inf if max_years is None else max_years)
    for name, text in texts.items():
        keep &= within[name].str.contains(r"(?:^|\W)" + re.escape(text.strip()), case=False)
    return table.loc[keep & (table["usable"] | (not usable)), _SHOWN]


def load_gpdd(series: int | str | Iterable[int | str] | pd.DataFrame) -> Any:
    """Load counts from the Global Population Dynamics Database.

    The first call downloads the database, which is about 0.5 MB. If the download fails, the call
    raises a ConnectionError. The database has many of the series of Zeng et al. (1998) and Lande
    et al. (2002), though not always in the versions that those papers analysed.

    Parameters
    ----------
    series : int, str, list or DataFrame
        For one series, give an ID from `search_gpdd`, or a name such as "nebria", "coyote" or
        "heron". A wrong name raises a ValueError that lists all the names. For several series,
        give a list, the result of a search, or one of "regional_lynx", "blue_tits" and "ducks".

    Returns
    -------
    Series or DataFrame indexed by year
        One series is a Series, with its units and citation in `attrs`. Several are a DataFrame
        with a column for each ID. A year with no count is NaN, and zero counts are kept.

    Examples
    --------
    >>> import popwidgets as pw
    >>> heron = pw.load_gpdd("heron")  # doctest: +SKIP
    >>> heron.attrs["title"], heron.index[0], heron.index[-1]  # doctest: +SKIP
    ('Grey heron', 1928, 1998)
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


def titled_table(name: str) -> pd.DataFrame:
    """One of the papers' tables, with places or species for its columns, and not IDs."""
    places = {number: title.split(", ")[-1] for number, title in NAMED.values()}
    table: pd.DataFrame = load_gpdd(name).rename(columns=places)
    table.attrs["title"] = GROUP_TITLES[name]
    return table


def _record(number: Any) -> pd.Series:
    if isinstance(number, bool) or not isinstance(number, Integral):
        raise ValueError(f"A series' ID is a whole number from search_gpdd, not {number!r}.")
    table = database().series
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
    counts = _on_every_year(database().counts.loc[number]).rename(name)
    remarks = (
        "" if record["dated"] else "; its years are unknown, so generations are numbered from 0"
    )
    if number in CORRUPT:
        remarks += f"; its count for {CORRUPT[number]} is corrupt there, and is left out"
    counts.attrs = {
        "title": title,
        "species": record["species"],
        "units": record["units"],
        "credit": CREDIT,
        "source": f"Series {number} of the {_CITATION}{remarks}",
        "citation": record["citation"],
        "licence": "Public domain",
    }
    return counts


def _several(numbers: Iterable[Any]) -> pd.DataFrame:
    if isinstance(numbers, range):  # It may be huge, so stop at the first ID that is not offered.
        for number in numbers:
            _record(number)
    numbers = list(dict.fromkeys(NAMED[each][0] if each in NAMED else each for each in numbers))
    if not numbers:
        raise ValueError("There are no series to load. Give at least one ID.")
    offered = database().series.query("problem == ''")
    for number in numbers:
        if not (isinstance(number, Integral) and number in offered.index):
            _record(number)  # raises, with the reason
    if offered.loc[numbers, "dated"].nunique() > 1:
        raise ValueError("Some of these series have no years, only generations. Load those apart.")
    counts = database().counts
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
