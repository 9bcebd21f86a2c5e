"""A ranking of models, which shows its verdict beneath it."""

import pandas as pd

from .display import as_html, as_text


class ModelTable(pd.DataFrame):
    """A DataFrame of models, best first, with a `verdict` and `notes`; `attrs` holds both."""

    @property
    def verdict(self) -> str:
        """ "density dependent" or "density independent", by the best model's family.

        It is "undetermined" if all the models compared are of one family. With the models of
        Zeng et al. it may also be "inversely density dependent", or "undecided" if the best of
        each family are within one unit.
        """
        return str(self.attrs["verdict"])

    @property
    def notes(self) -> tuple[str, ...]:
        """The verdict, and what to know before trusting it, in sentences."""
        return tuple(self.attrs["notes"])

    def __repr__(self) -> str:
        return as_text(self, self.notes, missing="")

    def _repr_html_(self) -> str:
        return as_html(self, self.notes, missing="")
