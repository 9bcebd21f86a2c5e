"""Words that people head their columns with, in the commoner languages of ecology."""

import re
import unicodedata

from .grid import Cell, as_text


def _set(words: str) -> frozenset[str]:
    return frozenset(_plain(words).split())


def _plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(c for c in letters if not unicodedata.combining(c))


YEAR = _set(
    "year years yr jahr année an año ano anno jaar år vuosi rok év yıl год рік έτος 年 年份 年度"
)
TIME = _set(
    "date time t season winter generation period datum zeit saison fecha temporada data dato "
    "päivämäärä дата timestamp datetime"
)
MONTH = _set(
    "month monat mois mes mês mese maand måned månad kuukausi месяц day tag jour week quarter"
)
SITE = _set(
    "site sites plot location locality population pop species taxon region area station colony "
    "transect route island lake creek name group ort standort gebiet art fläche lieu espèce sitio "
    "especie localidad local sito specie locatie soort lokal paikka laji место вид"
)
COUNT = _set(
    "count counts n abundance number density value index total individuals anzahl zahl bestand "
    "wert effectif nombre abondance conteo abundancia número contagem conteggio aantal antal "
    "antall määrä численность"
)
TOTAL = _set(
    "total totals sum subtotal summe gesamt somme totale totaal suma soma summa yhteensä "
    "итого всего"
)
NOTE = _set("note notes comment comments remark remarks observer source bemerkung notas remarque")
LOG = _set("log ln log10 log2 logn lnn logged logarithm logcount logcounts")

#: The first three letters of months and seasons.
MONTHS = _set(
    "jan feb mar apr may jun jul aug sep oct nov dec mär mrz mai okt dez fév avr jui aoû ene abr "
    "ago dic fev set out gen mag giu lug ott mrt mei maj"
)
MONTH_NAMES = _set(
    "january february march april june july august sept september october november december"
)
SEASONS = _set(
    "spring summer autumn fall winter frühling sommer herbst printemps été automne hiver"
)

MISSING = _set(
    "na n/a n.a. n.a nan null none nd n.d. n/d nc k.a. s/d missing unknown <na> #n/a #na #nv "
    "- -- --- – — . .. ... ? ?? * -99 -999 -9999 -999.0 -9999.0"
) | {"", "no data", "not counted", "no count", "not surveyed", "not available"}


def tokens(cell: Cell) -> list[str]:
    """The words of a heading, such as "census" and "year" in "censusYear"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", as_text(cell)[:200])
    return re.findall(r"[^\W_]+", _plain(spaced))


def is_word(cell: Cell, words: frozenset[str]) -> bool:
    """Whether the heading is one of these words, perhaps with "ID" or "name" after it."""
    found = tokens(cell)
    return bool(found) and found[0] in words and set(found[1:]) <= {"id", "name", "code", "no"}


def has_word(cell: Cell, words: frozenset[str]) -> bool:
    return not words.isdisjoint(tokens(cell))


def is_missing(cell: Cell) -> bool:
    return _plain(as_text(cell)).replace("−", "-") in MISSING
