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

    The first call downloads the database, about 0.5 MB, and raises ConnectionError if it cannot.

    Parameters
    ----------
    species, place, taxon_class : str
        The start of a word or phrase, in any letter case: in the common or scientific name; in
        the site, country or continent; and in the class, such as "Aves" (or "birds"). The names
        are the database's own, so it has "USA", and both "UK" and "United Kingdom".
    min_years, max_years : int
        Limits on the number of counts.
    usable : bool
        Keep only the series fit for a survey of density dependence: animals, with known years, no
        zeros, 7 or more pairs of successive counts, 5 or more different values, and no
        copy of another series.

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
