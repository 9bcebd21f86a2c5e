"""The five papers' series in the Global Population Dynamics Database, by their IDs there.

Not every one is the very version that its paper analysed.
"""

_LYNX = "West, Mackenzie River, Athabasca Basin, West Central, Upper Saskatchewan, Winnipeg Basin, "
_LYNX += "North Central, James Bay, Lakes, Gulf"
_TITS = "Marley Wood, Bean Wood, Singing Way, Marley Plantation, Great Wood, Broad Oak, "
_TITS += "Common Piece, Extra"
_DUCKS = "Mallard, Gadwall, American wigeon, Green-winged teal, Blue-winged teal, "
_DUCKS += "Northern shoveler, Northern pintail, Redhead, Canvasback, Lesser scaup"


def _family(first: int, parts: str, name: str, title: str) -> dict[str, tuple[int, str]]:
    """Series with successive IDs."""
    return {
        name.format(part.lower().replace(" ", "_").replace("-", "_")): (number, title.format(part))
        for number, part in enumerate(parts.split(", "), first)
    }


_FAMILIES = {
    "regional_lynx": _family(9370, _LYNX, "lynx_{}", "Canada lynx, {}"),
    "blue_tits": _family(6530, _TITS, "blue_tit_{}", "Blue tit, {}"),
    "ducks": _family(20649, _DUCKS, "{}", "{}"),
}

#: The ID and the title of each, by name.
NAMED = {
    "nebria": (9190, "Nebria ground beetle"),
    "garden_chafer": (20663, "Garden chafer"),
    "larch_budmoth": (9639, "Larch budmoth"),
    **_family(2727, "eggs, larvae, pupae, adults", "pine_looper_{}", "Pine looper {}"),
    "panolis": (9688, "Pine beauty moth"),
    "dendrolimus": (9690, "Pine-tree lappet moth"),
    "bupalus": (9691, "Pine looper, Letzlingen"),
    "fox": (9495, "Fox pelts"),
    "coyote": (9500, "Coyote pelts"),
    "mink": (9489, "Mink pelts"),
    "tufted_duck": (20578, "Tufted duck"),
    "heron": (20579, "Grey heron"),
    "chamois": (20580, "Chamois"),
    "mute_swan": (20581, "Mute swan"),
    "skua": (20582, "South Polar skua"),
} | {name: entry for family in _FAMILIES.values() for name, entry in family.items()}

GROUP_TITLES = {
    "regional_lynx": "Canada lynx, by region",
    "blue_tits": "Wytham blue tits",
    "ducks": "North American ducks",
}
GROUPS = {name: [number for number, _ in family.values()] for name, family in _FAMILIES.items()}
