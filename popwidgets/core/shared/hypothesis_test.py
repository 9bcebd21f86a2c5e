"""The base of the three bootstrap tests."""

from __future__ import annotations

from typing import ClassVar

from .arrays import Floats
from .result import Result


class BootstrapTest(Result):
    """A hypothesis test whose P value comes from series simulated under the null hypothesis.

    `density_dependence_test`, `selection_test` and `joint_test` all return one. The method is the
    parametric bootstrap of Dennis and Taper (1994). ``plot()`` has one kind, "null": a histogram of
    `null`, with the observed `statistic` marked.

    Attributes
    ----------
    statistic : float
        The test statistic for the real counts. A larger value is stronger evidence.
    statistic_name : str
        What the statistic is called.
    null : array
        The statistic for each simulated series.
    p_value : float
        The share of series whose statistic is at least as large, the real one included.
    notes : tuple of str
        The finding and its limits, in sentences.

    Examples
    --------
    >>> import popwidgets as pw
    >>> test = pw.density_dependence_test(pw.load("redstart"), seed=1)
    >>> isinstance(test, pw.BootstrapTest), len(test.null)
    (True, 2000)
    """

    statistic: float
    p_value: float
    null: Floats
    statistic_name: ClassVar[str] = "G²"

    def _findings(self, if_significant: str, what: str = "density dependence") -> list[str]:
        """Two sentences: the result of the test, and how to read it.

        The second is `if_significant` when P is at most 0.05, the usual significance level.
        """
        reached = f"{(self.null >= self.statistic).sum():,} of {len(self.null):,} series"
        return [
            f"{self.statistic_name} = {self.statistic:.2f}, P = {self.p_value:.3g}: {reached} "
            f"simulated with no {what} reach that value.",
            if_significant
            if self.p_value <= 0.05
            else f"That is no evidence of {what}, and none against it.",
        ]
