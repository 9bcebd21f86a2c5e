"""A panel whose picture is a table of shaded numbers."""

from html import escape

import numpy as np
import pandas as pd

from . import theme
from .panel import Panel


class TablePanel(Panel):
    def __init__(self, name: str, title: str) -> None:
        super().__init__(name, title)
        self.drop_figure()
        self.box.add_class("pw-matrix")
        self._cells = ""

    def fill(
        self, texts: pd.DataFrame, shades: pd.DataFrame, bold: pd.DataFrame, corner: str
    ) -> None:
        """Hold these cells until the next `say`. Shades run from 0 to 1."""
        colour = theme.ESTIMATES["ml"].colour
        heads = "".join(f'<th scope="col">{escape(head)}</th>' for head in texts.columns)
        rows = []
        for name, *parts in zip(
            texts.index, *(t.to_numpy() for t in (texts, shades, bold)), strict=True
        ):
            cells = "".join(
                f'<td class="{"pw-marked" if strong else ""}" style="background:{colour}'
                f'{round(150 * np.nan_to_num(shade)):02x}">{escape(text)}</td>'
                for text, shade, strong in zip(*parts, strict=True)
            )
            rows.append(f'<tr><th scope="row">{escape(name)}</th>{cells}</tr>')
        self._cells = f"<table><tr><td>{escape(corner)}</td>{heads}</tr>{''.join(rows)}</table>"

    def keys(self) -> str:
        return self._cells
