"""An explorer's settings as an address. This is format version 1, which must always open.

    explore.ipynb?v=1&explorer=LagExplorer&b1=0.38&seed=1

Every setting is written, so that a link does not change when a default does. A value is JSON, or
a bare word. `data` is the name of bundled or GPDD counts, or {"first": year, "counts": ...}.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, urlencode

import pandas as pd

from ...core.shared.counts import plain_counts
from ...data.bundled import catalogue, load, populations
from ...data.paper_series import GROUP_TITLES

VERSION = 1
PAGE = "explore.ipynb"

_LONGEST = 7_000  # characters, which every browser and proxy will carry


def write(explorer: str, settings: Mapping[str, Any]) -> str:
    return PAGE + query({"v": VERSION, "explorer": explorer, **settings})


def query(settings: Mapping[str, Any]) -> str:
    """The end of an address, from its question mark."""
    # A preset follows from the other settings.
    values = {name: value for name, value in settings.items() if name != "preset"}
    if isinstance(values.get("data"), pd.Series | pd.DataFrame):
        values["data"] = _describe(settings["data"])
    text = f"?{urlencode({name: _text(value) for name, value in values.items()})}"
    if len(PAGE + text) > _LONGEST:
        raise ValueError("There are too many counts to fit in a link.")
    return text


def read(address: str) -> dict[str, Any]:
    """The values in an address or a query string, not yet checked."""
    query = address.partition("#")[0].rpartition("?")[2]
    return {name: _value(text) for name, text in parse_qsl(query, keep_blank_values=True)}


def counts_for(value: Any) -> pd.Series | pd.DataFrame | None:
    """What `data` stands for. Raises ValueError or ConnectionError if it cannot be had."""
    if value is None:
        return None
    if isinstance(value, str):
        if value in populations():
            return populations()[value].copy()
        return load(value) if value in catalogue() else _from_database(value)
    try:
        table = pd.DataFrame(dict(value["counts"]), dtype=float)
        table.index += int(value["first"])
    except (TypeError, KeyError, OverflowError):
        raise ValueError("These are not counts.") from None
    return table if table.shape[1] != 1 else table.iloc[:, 0]


def _from_database(name: str) -> pd.Series | pd.DataFrame:
    from ...data.gpdd import load_gpdd, titled_table

    number = name.removeprefix("gpdd_")
    try:
        if name in GROUP_TITLES:
            return titled_table(name)
        return load_gpdd(int(number) if number.isdecimal() else name)
    except ValueError:
        raise ValueError(f"No counts called {name[:40]!r} can be opened.") from None


def _describe(data: pd.Series | pd.DataFrame) -> Any:
    names = [*populations(), *catalogue()]
    if "Population Dynamics" in data.attrs.get("credit", ""):
        groups = (name for name, title in GROUP_TITLES.items() if title == data.attrs.get("title"))
        names = [str(data.name)] if isinstance(data, pd.Series) else list(groups)
    for name in names:
        with suppress(ValueError, ConnectionError):
            if data.equals(counts_for(name)):  # type: ignore[arg-type]
                return name
    table = pd.DataFrame(data).apply(plain_counts)
    columns = [[name, [x if x == x else None for x in table[name].tolist()]] for name in table]
    return {"first": int(table.index[0]), "counts": columns}


def _text(value: Any) -> str:
    if isinstance(value, str) and _value(value) == value:
        return value
    return json.dumps(value, separators=(",", ":"), default=str)


def _value(text: str) -> Any:
    def years_as_numbers(table: dict[str, Any]) -> dict[Any, Any]:
        return {int(k) if k.lstrip("-").isdecimal() else k: v for k, v in table.items()}

    try:
        return json.loads(text, object_hook=years_as_numbers)
    except (ValueError, RecursionError):
        return text
