"""Estimates that Lande et al. (2002) print."""

from typing import NamedTuple


class Species(NamedTuple):
    title: str
    years: int
    alpha: int
    survival: float
    mu_d: float


#: Tables 1 and 2 of Lande et al. (2002), with the adult survival that its Discussion divides by.
#: Where the database has the population, the key is its name there.
SPECIES = {
    "great_tit": Species("Great tit", 35, 1, 0.46, 0.535),
    "blue_tit": Species("Blue tit", 35, 1, 0.49, 0.507),
    "tufted_duck": Species("Tufted duck", 36, 1, 0.65, 0.564),
    "heron": Species("Grey heron", 71, 2, 0.70, 0.081),
    "chamois": Species("Chamois", 69, 3, 0.96, 0.283),
    "mute_swan": Species("Mute swan", 116, 4, 0.85, 0.062),
    "skua": Species("South Polar skua", 35, 5, 0.85, 0.397),
}

#: The same tables' bias-corrected coefficients, from lag 1 to lag alpha.
COEFFICIENTS = {
    "great_tit": (0.465,),
    "blue_tit": (0.493,),
    "tufted_duck": (0.436,),
    "heron": (0.926, -0.006),
    "chamois": (0.728, -0.057, 0.045),
    "mute_swan": (0.850, 0.078, -0.002, 0.011),
    "skua": (0.587, 0.339, -0.259, -0.078, 0.014),
}

#: Their 95 % intervals for mu D.
INTERVALS = {
    "great_tit": (0.184, 0.879),
    "blue_tit": (0.157, 0.849),
    "tufted_duck": (0.221, 0.907),
    "heron": (0.0, 0.246),
    "chamois": (0.080, 0.573),
    "mute_swan": (0.0, 0.184),
    "skua": (0.103, 1.114),
}
