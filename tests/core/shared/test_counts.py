import numpy as np
import pandas as pd
import pytest

import popwidgets as pw

FORMS = {
    "list": lambda s: s.tolist(),
    "integers": lambda s: s.to_numpy().astype(int),
    "shuffled": lambda s: s.sample(frac=1, random_state=1),
    "text years": lambda s: s.rename(str),
    "float years": lambda s: s.rename(float),
    "dates": lambda s: s.set_axis(pd.to_datetime(s.index.astype(str))),
    "date objects": lambda s: s.set_axis(pd.to_datetime(s.index.astype(str)).date),
    "periods": lambda s: s.set_axis(pd.period_range("1966", "1995", freq="Y")),
    "nullable": lambda s: s.astype("Int64"),
    "one column": lambda s: s.to_frame(),
    "mapping": lambda s: s.to_dict(),
    "missing ends": lambda s: [None, *s, pd.NA],
    "masked end": lambda s: np.ma.masked_less([*s, -999], 0),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_series_gives_the_same_fit(redstart, form):
    assert pw.fit_gss(FORMS[form](redstart)).loglik == pytest.approx(-28.4959, abs=5e-5)


def changed(series, value):
    return series.astype(object).mask(series.index.isin([1970, 1989]), value)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda s: changed(s, 0), r'Zero count in years 1970, 1989.*zeros="missing".*zeros=0\.5'),
        (lambda s: changed(s, -9), "Negative count in years 1970, 1989.*not logs"),
        (lambda s: changed(s, np.inf), "Infinite count in years 1970, 1989"),
        (lambda s: changed(s, "n/a"), "Not a number in years 1970, 1989: 'n/a'"),
        (lambda s: s.rename({1971: 1970}), "Repeated year 1970.*Keep one"),
        (lambda s: s.rename({1995: 19950}), "jump from 1994 to 19950.*mistyped"),
        (lambda s: s.rename({1995: 1995.5}), r"whole years, but has year 1995\.5"),
        (lambda s: s.iloc[:5], "too short: it has 5 years with a count.*at least 6"),
        (lambda s: s * np.nan, "too short: it has 0 years"),
        (lambda s: [], "too short: it has 0 years"),
        (lambda s: s * 0 + 7, "constant: all 30 counts are the same"),
        (lambda s: s * 0, "years 1966, 1967.* and 22 more"),
        (lambda s: s > 5, "real numbers"),
        (lambda s: s.reset_index(), "2 columns"),
        (lambda s: np.ones((3, 30)), r"one series.*shape \(3, 30\)"),
        (lambda s: "redstart", "one series.*not 'redstart'"),
    ],
)
def test_bad_counts_are_refused_with_the_cause_and_the_years(redstart, spoil, message):
    with pytest.raises(ValueError, match=message):
        pw.fit_gss(spoil(redstart))


def test_zeros_are_handled_only_as_asked_and_the_fit_says_how(redstart):
    counts = changed(redstart, 0)
    missing = pw.fit_gss(counts, zeros="missing")
    assert missing.loglik == pw.fit_gss(redstart.drop([1970, 1989])).loglik
    assert missing.nobs == 28
    assert missing.notes[0] == "Zeros are treated as missing: years 1970, 1989."
    shifted = pw.fit_gss(counts, zeros=0.5)
    assert shifted.loglik == pw.fit_gss(counts + 0.5).loglik
    assert shifted.notes[0] == "0.5 was added to every count."
    assert counts[1970] == 0


@pytest.mark.parametrize("zeros", ["drop", 0, -1, True, np.nan])
def test_a_bad_zeros_argument_is_refused(redstart, zeros):
    with pytest.raises(ValueError, match="zeros must be"):
        pw.fit_gss(redstart, zeros=zeros)


def test_among_many_series_the_bad_one_is_named(redstart):
    table = np.tile(redstart.to_numpy(), (4, 1))
    table[2, 7] = 0
    with pytest.raises(ValueError, match="Zero count in year 7 of series 2"):
        pw.fit_gss_many(table)
    assert len(pw.fit_gss_many(table, zeros="missing")) == 4
    table[2] = 3
    for counts, message in [
        (table, "Series 2 is constant"),
        (table[0], "2-D array.*use fit_gss"),
        (redstart.reset_index(), "column 'year' would be fitted.*set_index"),
        (table[:0], "no series"),
        ([[1, 2, 3], [1, 2]], "differ in length"),
    ]:
        with pytest.raises(ValueError, match=message):
            pw.fit_gss_many(counts)
