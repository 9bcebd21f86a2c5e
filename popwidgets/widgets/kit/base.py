"""The base of every explorer. It holds the settings, and redraws once for each change."""

from collections.abc import Callable, Sequence
from threading import RLock
from typing import Any, Self

import ipywidgets as widgets
import pandas as pd
import traitlets

from ...data.bundled import name_of
from . import address, parts, theme
from .axis import SteadyAxis
from .controls import button
from .form import Form
from .panel import Panel
from .saving import SaveMenu
from .signature import publish_settings
from .staging import Limits, Names, Staging
from .streaming import Job, Stream

Settings = dict[str, Any]

_PAUSE = 0.1  # seconds without a change before long work starts
_SETTLE = 1.0  # seconds without a change before the axes shrink to fit the data


class BaseExplorer(widgets.Box):  # type: ignore[misc]
    """A subclass declares `Setting` traits and provides the four methods marked "to provide"."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        publish_settings(cls)

    def __init__(self, **settings: Any) -> None:
        super().__init__(layout=parts.shared(widgets.Layout))
        self._setting_traits = self.traits(setting=True)
        self._applying = False
        self._panels: Sequence[Panel] = ()
        self._unstarted: Job | None = None
        self._staging: Staging | None = None
        self._drawing = RLock()
        self._work = Stream(_PAUSE, self._drawing, self._report)
        self._settling = Stream(_SETTLE, self._drawing, self._report)
        self._apply(settings, self._values())
        self._opening = self._drawn = self._values()

        self._form = Form(self._setter)
        controls, self._panels = self._build()
        self._saving = SaveMenu(self._panels)
        actions = [
            *self._actions(),
            button("reset", "Reset", "Go back to the opening settings", self.reset),
        ]
        self._buttons = {each._dom_classes[0].removeprefix("pw-do-"): each for each in actions}
        save = button("save", "Save", "Download the numbers and figures", self._toggle_saving)
        buttons = parts.box([*actions, save, self._saving.widget], "pw-buttons")
        side = parts.box([*controls, buttons], "pw-controls")
        grid = parts.box([panel.box for panel in self._panels], "pw-panels")
        style = parts.html(f"<style>{theme.CSS}</style>", "pw-style")
        # The browser extension types a clicked link of the lesson's text into this hidden box.
        # The extension also reads `_bookmark` from the box's placeholder.
        links = self._links = parts.make(widgets.Text, "pw-links", "pw-style", placeholder="")
        links.observe(lambda change: self._follow(change.new), "value")
        self._body = parts.box([side, grid], "pw-body")
        self.children = [parts.box([style, links], "pw-style"), self._body]
        self.add_class("pw-explorer")
        self.observe(self._on_setting, list(self._opening))
        self._redraw(reframe=True)
        # Long work waits for the explorer to be shown, and so does not hold up the later cells.
        self._unstarted = self._work.suspend()
        self._view_count = 0  # asks the browser to report when it shows the explorer
        self.observe(self._on_shown, "_view_count")

    def update(self, **settings: Any) -> None:
        """Change several settings, and redraw once.

        If any value is refused, a ValueError says why, and no setting changes.

        Parameters
        ----------
        **settings
            New values for any of the settings that the explorer's documentation lists.

        Examples
        --------
        >>> import popwidgets as pw
        >>> explorer = pw.GrowthExplorer()
        >>> explorer.update(model="ricker", a=0.4)
        >>> explorer.model
        'ricker'
        """
        self._apply(settings, self._values())
        self._redraw(reframe=True)

    def reset(self) -> None:
        """Go back to the settings that the explorer opened with."""
        self._store(self._opening)
        self._start_over()

    def stage(
        self,
        panels: Names,
        controls: Names = (),
        *,
        hide: Names = (),
        still: bool = True,
        ghost: bool = True,
        xlim: Limits = None,
        ylim: Limits = None,
    ) -> Self:
        """Show only these panels and controls, with a "Show everything" button for the rest.

        A wrong name raises a ValueError that lists the right names.

        Parameters
        ----------
        panels : str or list of str
            The names of the panels to show, as in `tables`.
        controls : str or list of str
            The names of settings, and of buttons such as "draw" for New draw.
        hide : str or list of str
            Parts to leave out of the panels and their captions, such as "fit".
        still : bool
            Hold the axes still. An axis then changes only to take in data that would leave it.
        ghost : bool
            After a change, keep the previous curves as faint lines.
        xlim, ylim : pair of numbers, or dict, optional
            A range that the first panel's axis always shows. For other panels, give a dict of
            ranges by panel name.

        Returns
        -------
        The explorer itself.

        Examples
        --------
        >>> import popwidgets as pw
        >>> list(pw.Explorer().stage("series", "tau2", hide="fit", ylim=(-1, 5)).tables())
        ['settings', 'series']
        """
        staging = self._staging or Staging(
            self, self._body, self._form, self._panels, self._buttons, self._restage
        )
        self._staging = staging
        staging.set(panels, controls, hide, still, ghost, xlim, ylim)
        return self

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the settings, and the numbers behind each panel that is shown.

        This waits for any simulations to finish, which can take some seconds.

        Returns
        -------
        dict of DataFrame
            The key "settings" comes first, and the other keys are the panels' names. A panel that
            has nothing to draw may be left out.

        Examples
        --------
        >>> import popwidgets as pw
        >>> list(pw.CountsExplorer().tables())
        ['settings', 'counts', 'growth']
        """
        with self._drawing:
            self._work.cancel()
            self._unstarted = None
            for draw in self._draw():
                draw()
            return self._tables_so_far()

    def link(self) -> str:
        """Return an address that reopens this explorer with the same settings and random draws.

        Counts of your own are written into the address. If there are too many to fit, this raises
        a ValueError.

        Returns
        -------
        str
            The address, relative to the lessons in Voila. In a notebook, pass it to `open_link`.

        Examples
        --------
        >>> import popwidgets as pw
        >>> pw.LagExplorer(b1=-0.5).link()
        'explore.ipynb?v=1&explorer=LagExplorer&...b1=-0.5...'
        """
        if not type(self).__module__.startswith("popwidgets."):
            raise ValueError("Only the explorers that come with popwidgets have links.")
        return address.write(type(self).__name__, self._values())

    def close(self) -> None:
        """Stop any work in progress, and remove the widget."""
        if hasattr(self, "_settling"):
            self._work.cancel()
            self._settling.cancel()
        super().close()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: a live widget, for JupyterLab or Voila>"

    def _build(self) -> tuple[Sequence[widgets.Widget], Sequence[Panel]]:
        """To provide: make the groups of controls, with `_form`, and the panels."""
        raise NotImplementedError

    def _actions(self) -> Sequence[widgets.Widget]:
        """To provide: the buttons that come before Reset and Save."""
        raise NotImplementedError

    def _resolve(self, before: Settings, asked: Settings) -> Settings:
        """To provide: return all the settings, with the changes `asked` and any that they imply.

        Raises ValueError if the settings do not go together.
        """
        raise NotImplementedError

    def _draw(self) -> Job:
        """To provide: show the settings and draw what is quick. Return the job for the rest."""
        raise NotImplementedError

    def _values(self) -> Settings:
        return {name: getattr(self, name) for name in self._setting_traits}

    def _setter(self, name: str) -> Callable[[Any], None]:
        """Return the function that a control calls to change this setting.

        If the value is refused, the control goes back and a panel shows the reason. The control may
        pass a function that fetches the value, in place of the value itself.
        """

        def set_value(value: Any) -> None:
            try:
                setattr(self, name, value() if callable(value) else value)
            except ValueError as error:
                self._refuse(error)

        return set_value

    def _follow(self, link: str) -> None:
        """Obey a link in a lesson's text.

        "set?tau2=0" changes only what it names. "view?tau2=0" also puts the other settings back
        as they opened, and so restores the picture that the text describes.
        """
        asked, whole_view = address.read(link), link.startswith("view")
        if whole_view and self._staging:
            self._staging.come_back()
        try:
            if "data" in asked:
                asked["data"] = address.counts_for(asked["data"])
            self._apply(asked, self._opening if whole_view else self._values())
        except (ValueError, TypeError, ConnectionError) as error:
            self._refuse(error)
        else:
            self._redraw(reframe=True)

    def _refuse(self, error: Exception) -> None:
        self._redraw(reframe=False)
        self._on_show()[0].say(f"Not changed. {error}")

    def _on_show(self) -> list[Panel]:
        return [panel for panel in self._panels if panel.on_show]

    def _start_over(self) -> None:
        """Redraw without the pale copies of earlier curves, and with the axes as they opened."""
        self._drawn = self._values()
        if self._staging:
            self._staging.restart()
        self._redraw(reframe=True)

    def _restage(self) -> None:
        self._start_over()
        if not self._view_count:
            self._unstarted = self._work.suspend()

    def _nudge(self, **settings: Any) -> None:
        """As `update`, but the axes hold still."""
        self._apply(settings, self._values())
        self._redraw(reframe=False)

    def _apply(self, asked: Settings, before: Settings) -> None:
        traits = self._setting_traits
        if unknown := asked.keys() - traits.keys():
            raise TypeError(
                f"{type(self).__name__} has no setting {min(unknown)!r}. "
                f"Its settings are {', '.join(traits)}."
            )
        checked = {name: traits[name].validate(self, value) for name, value in asked.items()}
        self._store(self._resolve(before, checked))

    def _store(self, settings: Settings) -> None:
        self._applying = True
        try:
            with self.hold_trait_notifications():
                for name, value in settings.items():
                    setattr(self, name, value)
        finally:
            self._applying = False

    def _on_setting(self, change: traitlets.Bunch) -> None:
        if self._applying:
            return
        before = self._values() | {change.name: change.old}
        try:
            self._apply({change.name: change.new}, before)
        except ValueError:
            self._store(before)
            raise
        self._redraw(reframe=not self.trait_metadata(change.name, "dragged"))

    def _redraw(self, reframe: bool) -> None:
        with self._drawing:
            self._work.cancel()
            self._unstarted = None
            self._saving.close()
            before, self._drawn = self._drawn, self._values()
            if self._staging:
                self._staging.before_change(before, self._drawn, drag=not reframe)
            for axis in self._axes() if reframe else ():
                axis.release()
            job = self._draw()
            self._settling.start(iter([self._settle]))
            if self._work.start(job):
                return
            # A script has no event loop, so draw until every panel has some numbers. `tables`
            # finishes the simulations.
            while not all(panel.table for panel in self._on_show()) and (draw := next(job, None)):
                draw()

    def _on_shown(self, change: traitlets.Bunch) -> None:
        """Send the panels again, because a page that is still loading may have missed messages."""
        if change.new > change.old:
            with self._drawing:
                for panel in self._on_show():
                    panel.resend()
                if self._unstarted is not None:
                    self._work.start(self._unstarted)
                    self._unstarted = None

    def _axes(self) -> list[SteadyAxis]:
        return [axis for panel in self._panels for axis in (panel.x, panel.y)]

    def _settle(self) -> None:
        for axis in self._axes():
            axis.settle()
        self._links.placeholder = self._bookmark()

    def _bookmark(self) -> str:
        """A link for `_follow` that brings a new copy of this explorer to the present settings.

        A page that has lost its kernel uses it to resume. It is empty if nothing has changed.
        """
        values = self._values()
        if values.get("data") is self._opening.get("data"):
            values.pop("data", None)
        if "data" not in values and values.items() <= self._opening.items():
            return ""
        try:
            return f"set{address.query(values)}"
        except ValueError:
            return ""

    def _report(self, error: Exception) -> None:
        self.log.error("An explorer's background work failed", exc_info=error)
        for panel in self._panels:
            if panel.table is None:
                panel.explain(f"This could not be worked out ({error}). Try other settings.")

    def _tables_so_far(self) -> dict[str, pd.DataFrame]:
        values = {
            name: name_of(value) if isinstance(value, pd.Series | pd.DataFrame) else value
            for name, value in self._values().items()
        }
        settings = pd.Series(values, dtype=object, name="value").rename_axis("setting").to_frame()
        tables = {panel.name: panel.table() for panel in self._on_show() if panel.table}
        return {"settings": settings, **tables}

    def _toggle_saving(self) -> None:
        if self._saving.widget.value:
            self._saving.close()
        else:
            self._saving.open(self._tables_so_far(), self.link)
