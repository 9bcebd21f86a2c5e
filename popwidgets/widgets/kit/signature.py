"""Show an explorer's settings in `help`, in a notebook's tooltip and in keyword completion.

An explorer takes its settings as ``**settings``, which tells a reader nothing. So each class gets
an `__init__` whose signature lists them. The signature has to be on `__init__`, and not on the
class, because that is where IPython looks when it completes without jedi.
"""

import re
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from typing import Any

from .settings import Setting

_USAGE = """Open the explorer. Give any of its settings as a keyword.

Afterwards, each setting is an attribute that you can read, set or observe. `update`
changes several settings at once, and `tables` returns the numbers behind the panels."""


class _FromData:
    """What a signature shows for a default that is worked out from the counts."""

    def __repr__(self) -> str:
        return "<from data>"


def publish_settings(kind: type[Any]) -> None:
    """Give this class an `__init__` that behaves as before, and whose signature lists the settings.

    Its docstring describes any setting that the class's own docstring leaves out.
    """
    own, settings = vars(kind).get("__init__"), _settings(kind)

    def __init__(self: Any, /, *arguments: Any, **named: Any) -> None:
        if own is None:
            super(kind, self).__init__(*arguments, **named)
        else:
            own(self, *arguments, **named)

    vars(__init__).update(written=own, __signature__=_signature(_written_init(kind), settings))
    __init__.__qualname__ = f"{kind.__qualname__}.__init__"
    __init__.__doc__ = (own and own.__doc__) or _docstring(kind, settings)
    kind.__init__ = __init__


def _settings(kind: type[Any]) -> dict[str, Setting]:
    """The class's own settings, and then those that it inherits.

    `class_traits` cannot be used, because traitlets lists a class's traits only after it is made.
    """
    found = (
        name
        for base in kind.__mro__
        for name, member in vars(base).items()
        if isinstance(member, Setting)
    )
    return {name: each for name in found if isinstance(each := getattr(kind, name), Setting)}


def _written_init(kind: type[Any]) -> Callable[..., None]:
    """The nearest `__init__` that was written in a class's body, and not made by this module."""
    inits = (vars(base).get("__init__") for base in kind.__mro__)
    return next(filter(None, (getattr(init, "written", init) for init in inits)))


def _signature(init: Callable[..., None], settings: dict[str, Setting]) -> Signature:
    """The arguments of `init`, with each setting as a keyword in front of ``**settings``."""
    taken = signature(init).parameters
    *first, last = (each.replace(annotation=Parameter.empty) for each in taken.values())
    keywords = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=_default(setting))
        for name, setting in settings.items()
        if name not in taken and last.kind is Parameter.VAR_KEYWORD
    ]
    return Signature([*first, *keywords, last])


def _default(setting: Setting) -> Any:
    return _FromData() if setting.metadata.get("from_data") else setting.default_value


def _docstring(kind: type[Any], settings: dict[str, Setting]) -> str:
    entries = re.findall(r"(?m)^\s*(\w+(?:, \w+)*) : ", kind.__doc__ or "")
    described = set(", ".join(entries).split(", "))
    rest = [f"{name}\n    {each.help}" for name, each in settings.items() if name not in described]
    return "\n".join([_USAGE, "", "Parameters", "----------", *rest]) if rest else _USAGE
