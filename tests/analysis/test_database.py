"""Real series drawn at random, messy ones included, each end in results or a named reason."""

import re

import numpy as np
import pytest

import popwidgets as pw

#: How the reasons begin. An accident inside numpy or pandas would read otherwise.
NAMED = re.compile(
    r"The series (is|spans|follows)|It needs two|Zero count|This population has|There are too few"
    r"|A test needs|None of these models|Its equations are singular"
)


def test_series_from_the_database_end_in_results_or_a_reason(gpdd, thorough):
    numbers = np.random.default_rng(1).permutation(pw.search_gpdd().index)[
        : 300 if thorough else 15
    ]
    answered = 0
    for at, number in enumerate(numbers):
        counts = pw.load_gpdd(int(number))
        if (counts < 0).any():
            with pytest.raises(ValueError, match="Negative count"):
                pw.Workbench(counts)
            continue
        workbench = pw.Workbench(counts, zeros=["missing", 0.5, None][at % 3], replicates=39)
        analysis = workbench.analysis()
        assert len(analysis.numbers) + len(analysis.skipped) == 5
        assert [each for each in analysis.skipped.values() if not NAMED.match(each)] == [], number
        assert analysis.numbers["p_value"].between(0, 1).all(), number
        assert not re.search(r"\b(nan|inf)\b", analysis._repr_html_()), number
        assert "Download the report" in workbench._downloads._report.value
        answered += len(analysis.numbers) > 0
        workbench.close()
    assert answered > 0.7 * len(numbers)
