"""Write tables for a spreadsheet to open."""

import re

import pandas as pd


def to_csv(table: pd.DataFrame) -> str:
    """CSV in which no text, in a cell or a heading, can be taken for a formula by a spreadsheet."""

    def harmless(cell: object) -> object:
        formula = isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell)
        return f"'{cell}" if formula else cell

    flat = table.reset_index(allow_duplicates=True).map(harmless)
    flat.columns = pd.Index(map(harmless, flat.columns))
    # The byte-order mark tells Excel that the file is UTF-8.
    return "\ufeff" + flat.to_csv(index=False, lineterminator="\n")
