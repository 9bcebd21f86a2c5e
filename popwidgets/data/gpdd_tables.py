"""Read the database's R files into one table of series and one of counts, mending known faults."""

import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from . import download

#: The year, by series, in which the count has been overwritten with 1,000 times the series' ID.
CORRUPT = {
    62: 1975,
    74: 1946,
    93: 1974,
    99: 1952,
    108: 1962,
    120: 1935,
    137: 1920,
    271: 1958,
    488: 1956,
}

#: What a series needs for `usable`: Hooten's shortest has 8 counts, and so 7 growth rates.
_FEWEST_PAIRS, _FEWEST_VALUES = 7, 5

_BLANKS = ["Unknown", "None", "Not Specified", "Not applicable", "-9999"]


class Database(NamedTuple):
    #: A row a series, by its MainID. `problem` says why it is not offered, if it is not.
    series: pd.DataFrame
    #: Indexed by MainID and year.
    counts: pd.Series


def database() -> Database:
    return _read(download.cache_folder())


@cache
def _read(_: Path) -> Database:
    """The cache is keyed by the folder, so that the files are read again if the folder changes."""
    tables = {name: _table(path) for name, path in download.fetch().items()}
    data = tables["gpdd_data.rda"]
    dated = data["SampleYear"] > 0
    columns = {
        "id": data["MainID"].astype(int),
        "year": data["SampleYear"].where(dated, data["SeriesStep"]).astype(int),
        "count": data["PopulationUntransformed"].astype(float),
        "dated": dated.astype(bool),
        "rescaled": (data["PopulationUntransformed"] != data["Population"]).astype(bool),
    }
    rows = pd.DataFrame(columns).sort_values(["id", "year"])
    rows = rows[rows["id"].map(CORRUPT) != rows["year"]]
    about = _describe(tables, _measure(rows)).sort_index().rename_axis("id")
    yearly = (about["frequency"] == "1") & about["dated"] | (about["frequency"] == "Generations")
    problems = {
        "its source has not released it to the public domain": ~about["public"],
        "it does not have one count a year": ~yearly | about["repeats"],
        "its values are logs or standard scores, and not abundances": about["transformed"],
    }
    about["problem"] = np.select(list(problems.values()), list(problems), "")
    fit = (about["problem"] == "") & about["animal"] & about["dated"] & (about["zeros"] == 0)
    fit &= (about["pairs"] >= _FEWEST_PAIRS) & (about["values"] >= _FEWEST_VALUES)
    about["usable"] = fit & ~about["fingerprint"].where(fit).duplicated()
    return Database(about, rows.set_index(["id", "year"])["count"])


def _table(path: Path) -> pd.DataFrame:
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it remarks on every column with no declared encoding
        (table,) = rdata.read_rda(path, default_encoding="latin1").values()
    return table.rename(columns=str)


def _describe(tables: dict[str, pd.DataFrame], measured: pd.DataFrame) -> pd.DataFrame:
    main = tables["gpdd_main.rda"].astype({"MainID": int}).set_index("MainID").loc[measured.index]

    def text(column: str, file: str = "", key: str = "") -> pd.Series:
        if not file:
            return main[column].astype(object).map(_tidy)
        other = tables[f"gpdd_{file}.rda"]
        return main[key].map(other.set_index(other.columns[0])[column]).astype(object).map(_tidy)

    def joined(*parts: pd.Series, by: str) -> list[str]:
        return [by.join(filter(None, row)) for row in zip(*parts, strict=True)]

    author, year, title, reference, availability = (
        text(column, "datasource", "DataSourceID")
        for column in ("Author", "Year", "Title", "Reference", "Availability")
    )
    title = title.where(title.str.endswith((".", "?")) | (title == ""), title + ".")
    year = year.where(year == "", "(" + year + ").")
    # A power of ten is part of the units only if the database has not multiplied it out.
    transform = text("SourceTransform")
    power = text("SourceTransformReference").mask(measured["rescaled"], "")
    scale = transform.mask(transform == "x 10^n", power)
    phylum, group = (text(f"Taxonomic{rank}", "taxon", "TaxonID") for rank in ("Phylum", "Class"))
    return measured.assign(
        species=text("TaxonName", "taxon", "TaxonID"),
        common_name=text("CommonName", "taxon", "TaxonID"),
        taxon_class=group,
        animal=(group != "") & ~phylum.str.contains("phyta"),
        place=text("ExactName", "location", "LocationID"),
        country=text("Country", "location", "LocationID"),
        continent=text("Continent", "location", "LocationID"),
        units=joined(text("SamplingUnits"), text("SourceDimension"), scale, by="; "),
        citation=joined(author, year, title, reference, by=" "),
        public=availability.str.lower() == "public domain",
        frequency=text("SamplingFrequency"),
        transformed=transform.isin(["Log", "Standardised"]),
    )


def _tidy(value: Any) -> str:
    """A cell as one line of text; empty if it says nothing."""
    words = "" if pd.isna(value) else " ".join(str(value).split()).removesuffix(".0")
    with suppress(UnicodeError):  # a few cells are UTF-8 among the Latin-1
        words = words.encode("latin1").decode()
    return "" if words in _BLANKS else words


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
        rescaled=("rescaled", "any"),
        values=("count", "nunique"),
        fingerprint=("count", lambda counts: hash(counts.to_numpy().tobytes())),
    )
