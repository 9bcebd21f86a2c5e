"""Arrange the counts in a table with a row for each year and a column for each population."""

from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import words
from .columns import Roles, possible_sites
from .grid import MOST_POPULATIONS, MOST_YEARS, ReadError, Remarks, as_text, quoted, some
from .table import Table

REPEATS = {"mean": "Average them", "sum": "Add them up", "max": "Take the highest"}


def require_within_limits(table: Table, roles: Roles, remarks: Remarks) -> None:
    populations = len(set(_sites(table, roles))) if roles.sites else len(roles.counts)
    if populations > MOST_POPULATIONS:
        raise ReadError(
            f"The table has {populations:,} populations, and the limit is {MOST_POPULATIONS}. "
            "Keep the ones that you need."
        )
    years = [found.year for found in table.years]
    distinct = np.unique(years)
    if len(distinct) < 2:
        return
    steps = np.diff(distinct)
    at = int(steps.argmax())
    stray = distinct[at + (2 * at + 2 >= len(distinct))]
    jump = (
        f"The years jump from {distinct[at]} to {distinct[at + 1]}; see "
        f"{table.grid.place(table.rows[years.index(stray)])}."
    )
    if np.ptp(distinct) >= MOST_YEARS:
        limit = f"They span {np.ptp(distinct) + 1:,} years, and the limit is {MOST_YEARS:,}."
        raise ReadError(
            f"{jump} {limit}" if steps[at] > 1 else f"There are too many years. {limit}"
        )
    if steps[at] > 40 and (distinct[0] < 100 or steps[at] > 500):
        raise ReadError(f"{jump} Correct it, and write every year in four digits.")
    if steps[at] > max(steps.sum() - steps[at], 30):
        remarks.doubts.append(f"{jump} Is it mistyped?")


def assembled(
    table: Table, roles: Roles, values: NDArray[np.float64], repeats: str | None, remarks: Remarks
) -> pd.DataFrame:
    years = [found.year for found in table.years]
    sites = _sites(table, roles) if roles.sites else [""] * len(years)
    rows = pd.DataFrame(values, pd.MultiIndex.from_arrays([years, sites]))
    if rows.index.has_duplicates:
        rows = _combined(table, roles, rows, repeats, remarks)
    if roles.sites:
        counts = rows[0].unstack().reindex(columns=list(dict.fromkeys(sites)))
    else:
        counts = rows.droplevel(1).set_axis(_names(table, roles.counts, remarks), axis=1)
        counts = _without_a_total(counts, remarks)
    counts = counts.reindex(pd.RangeIndex(min(years), max(years) + 1, name="year"))
    if counts.isna().all(axis=None):
        raise ReadError("The table has years, but not one count.")
    _describe(table, counts, remarks)
    return counts.rename_axis(columns=None)


def _sites(table: Table, roles: Roles) -> list[str]:
    """Each row's population. Names that differ only in letter case are one."""
    spelt: dict[str, str] = {}
    sites = []
    for at, parts in enumerate(zip(*map(table.cells, roles.sites), strict=True)):
        if not (name := " ".join(map(as_text, parts)).strip()):
            raise ReadError(
                f"The population's name is missing in {table.place(at, roles.sites[0])}. Write it "
                "in every row."
            )
        sites.append(spelt.setdefault(name.casefold(), name))
    return sites


def _combined(
    table: Table, roles: Roles, rows: pd.DataFrame, repeats: str | None, remarks: Remarks
) -> pd.DataFrame:
    groups = rows.groupby(level=[0, 1], sort=False)
    if repeats is not None:
        sizes = groups.count().to_numpy()
        sizes = sizes[sizes > 0]
        remarks.notes.append(f"Counts in the same year were combined, by their {repeats}.")
        if repeats == "sum" and len(set(sizes)) > 1:
            remarks.doubts.append(
                f"The years have from {sizes.min()} to {sizes.max()} counts each, so their sums "
                "reflect the effort too."
            )
        return groups.agg(repeats).where(groups.count() > 0)
    year, site = key = rows.index[rows.index.duplicated()][0]
    places = some(
        table.grid.place(table.rows[at]) for at, each in enumerate(rows.index) if each == key
    )
    whose = f" for {quoted(site)}" if site else ""
    often = groups.size().median() > 1
    problem = (
        f"These are monthly or other dated counts: {year} has several{whose} ({places})."
        if roles.monthly and often
        else f"The year {year} is repeated{whose}: {places}."
    )
    fixes: dict[str, dict[str, object]] = {text: {"repeats": how} for how, text in REPEATS.items()}
    others = possible_sites(table, roles.counts)[:3] if often and not roles.sites else []
    fixes |= {f"The sites are in {table.label(at)}": {"site": at + 1} for at in others}
    advice = 'Correct it, or pass repeats="mean", "sum" or "max".'
    if not roles.sites:
        advice += " If a column names the sites, pass it as site."
    raise ReadError(f"{problem} The methods take one count a year. {advice}", fixes)


def _names(table: Table, columns: list[int], remarks: Remarks) -> list[str]:
    names, seen = [], Counter[str]()
    for number, at in enumerate(columns, 1):
        name = base = table.names[at] or (f"population_{number}" if len(columns) > 1 else "count")
        while seen[name]:
            seen[base] += 1
            name = f"{base} ({seen[base]})"
        if name != base:
            remarks.doubts.append(
                f"Two columns are headed {quoted(base)}; one is now {quoted(name)}."
            )
        seen[name] += 1
        names.append(name)
    return names


def _without_a_total(counts: pd.DataFrame, remarks: Remarks) -> pd.DataFrame:
    for name in counts.columns if counts.shape[1] > 2 else ():
        rest = counts.drop(columns=name)
        if words.is_word(name, words.TOTAL) and np.allclose(
            counts[name].fillna(0), rest.sum(axis=1)
        ):
            remarks.notes.append(f"Left out, as the sum of the others: {quoted(name)}.")
            return rest
    return counts


def _describe(table: Table, counts: pd.DataFrame, remarks: Remarks) -> None:
    kinds = {found.kind for found in table.years}
    if "season" in kinds:
        remarks.notes.append("A season goes by its first year: 1994/95 is 1994.")
    if "date" in kinds:
        remarks.notes.append("A date goes by its calendar year.")
    if skipped := counts.index.difference(pd.Index([found.year for found in table.years])).tolist():
        remarks.notes.append(f"Skipped years are gaps: {some(skipped)}.")
    zeros = [
        f"{quoted(str(name))} in {some(counts.index[column == 0], 3)}"
        for name, column in counts.items()
        if (column == 0).any()
    ]
    if zeros:
        more = "; and more" if len(zeros) > 3 else ""
        remarks.doubts.append(
            f"Zeros are kept: {'; '.join(zeros[:3])}{more}. Zero has no "
            'logarithm, so the methods will ask for zeros="missing", or a constant to add.'
        )
