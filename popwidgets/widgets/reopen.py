"""Open an explorer from a link."""

import os
from contextlib import suppress
from html import escape
from typing import Any

import popwidgets

from .kit import address, parts
from .kit.base import BaseExplorer

_VOILAS_OWN = ("theme", "voila-theme")
_REFUSALS = (ValueError, TypeError, ConnectionError, OverflowError)


def open_link(link: str | None = None) -> BaseExplorer:
    """Open the explorer that a link describes, with the same settings and random draws.

    A bad value in the link is ignored, and a notice above the explorer says so.

    Parameters
    ----------
    link : str, optional
        An address from an explorer's **Save** menu, or from its `link` method. By default it is the
        address of the Voila page that is being shown.

    Returns
    -------
    The explorer that the link names, or `Explorer` if the link names none.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.open_link("explore.ipynb?v=1&explorer=LagExplorer&b1=-0.5&seed=3").b1
    -0.5
    """
    values = address.read(os.environ.get("QUERY_STRING", "") if link is None else link)
    notices = []
    if values.pop("v", address.VERSION) != address.VERSION:
        notices.append("This link is from a newer popwidgets, and may not open as it was meant.")
    name = values.pop("explorer", "Explorer")
    if not (isinstance(name, str) and name.endswith("Explorer") and name in dir(popwidgets)):
        notices.append(f"There is no explorer called {_brief(name)}, so this is the main one.")
        name, values = "Explorer", {}
    kind = getattr(popwidgets, name)
    settings = {key: value for key, value in values.items() if key not in _VOILAS_OWN}
    explorer = _opened(kind, _valid(kind, settings, notices), notices)
    if notices:
        items = "".join(f"<p>{escape(each)}</p>" for each in notices)
        explorer.children = [
            parts.html(f'<div role="status">{items}</div>', "pw-notice"),
            *explorer.children,
        ]
    return explorer


def _valid(kind: Any, settings: dict[str, Any], notices: list[str]) -> dict[str, Any]:
    """Return the settings that pass their own checks. Add a notice for each of the others."""
    traits, valid = kind.class_traits(setting=True), {}
    for key, value in settings.items():
        try:
            if key not in traits:
                raise ValueError("This explorer has no such setting.")
            valid[key] = traits[key].check(
                key, address.counts_for(value) if key == "data" else value
            )
        except _REFUSALS as error:
            notices.append(_ignored(key, error))
    return valid


def _opened(kind: Any, settings: dict[str, Any], notices: list[str]) -> BaseExplorer:
    """Open the explorer. If the settings clash, add them one by one and skip those refused."""
    with suppress(*_REFUSALS):
        return kind(**settings)
    explorer, kept = kind(), dict[str, Any]()
    for key in sorted(settings, key=lambda key: (key != "zeros", key != "data")):
        try:
            explorer.update(**kept | {key: settings[key]})
            kept[key] = settings[key]
        except _REFUSALS as error:
            notices.append(_ignored(key, error))
    explorer.close()
    return kind(**kept)


def _ignored(key: str, error: Exception) -> str:
    return f"The link's {_brief(key)} was ignored. {str(error)[:300]}"


def _brief(value: object) -> str:
    return f"“{str(value)[:40]}”"
