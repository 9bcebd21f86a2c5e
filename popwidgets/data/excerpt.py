"""The papers' series, kept in a small file of their own, so that a lesson opens quickly.

Reading the whole database takes about a second, which is a third of a lesson's opening time.
"""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from .._version import __version__
from .gpdd import load_gpdd
from .paper_series import NAMED


def excerpt_path() -> Path:
    """In the user's own cache, because the database's folder may be shared and read-only."""
    import pooch

    return Path(pooch.os_cache("popwidgets"), f"papers-series-{__version__}.json")


def paper_series(name: str) -> pd.Series:
    """The same series as `load_gpdd(name)`. A missing or damaged excerpt is made again."""
    path = excerpt_path()
    with suppress(OSError, ValueError, KeyError, TypeError):
        return _series(name, **json.loads(path.read_text("utf-8"))[name])
    records = {each: _record(load_gpdd(each)) for each in NAMED}
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        # Written whole and then renamed, since a class's kernels may all be doing this.
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(json.dumps(records), "utf-8")
        draft.replace(path)
    return _series(name, **records[name])


def _record(counts: pd.Series) -> dict[str, Any]:
    return {"first": int(counts.index[0]), "values": counts.tolist(), "attrs": counts.attrs}


def _series(name: str, first: int, values: list[float], attrs: dict[Any, str]) -> pd.Series:
    years = pd.RangeIndex(first, first + len(values), name="year")
    counts = pd.Series(values, years, dtype=float, name=name)
    counts.attrs = attrs
    return counts
