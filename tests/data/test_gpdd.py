import re

import numpy as np
import pytest

import popwidgets as pw
from popwidgets.data.paper_series import NAMED
from tests.widgets.parts import controls

pytestmark = pytest.mark.usefixtures("gpdd")


def test_the_databases_mackenzie_lynx_is_the_bundled_one_but_for_two_swapped_digits():
    theirs, ours = pw.load_gpdd("lynx_mackenzie_river"), pw.load("lynx")
    assert (theirs[theirs != ours].to_dict(), ours[1867]) == ({1867: 4245}, 4254)


def test_a_search_by_species_place_class_and_length():
    tits = pw.search_gpdd("BLUE tit", place="wytham", taxon_class="aves")
    assert set(range(6530, 6538)) <= set(tits.index)
    assert (
        pw.search_gpdd("Blue tit", place="Wytham", min_years=22, max_years=23)
        .index.isin([6531, 6533])
        .sum()
        == 2
    )
    assert 9190 in pw.search_gpdd("nebria brev", place="Europe").index
    assert pw.search_gpdd("blue tit", taxon_class="Mammalia").empty
    assert pw.search_gpdd(".*").empty  # text, and not a pattern


def test_a_series_comes_with_its_units_and_citation():
    heron = pw.load_gpdd("heron")
    assert heron.equals(pw.load_gpdd(20579))
    assert (heron.index[0], heron.count()) == (1928, 71)
    assert "Breeding Adults" in heron.attrs["units"]
    assert "doi:10.5063/F1BZ63Z8" in heron.attrs["source"]
    assert "years are unknown" in pw.load_gpdd("larch_budmoth").attrs["source"]
    heron.iloc[0] = 0
    assert pw.load_gpdd("heron").iloc[0] > 0


def test_every_named_series_is_its_species_and_can_be_ranked():
    species = {
        "fox": "Fox",
        "mink": "mink",
        "skua": "Skua",
        "chamois": "Chamois",
        "redhead": "Redhead",
    }
    found = pw.search_gpdd()
    for name, (number, _) in NAMED.items():
        counts = pw.load_gpdd(name)
        assert species.get(name, "") in found.loc[number, "common_name"]
        assert len(counts.attrs["citation"]) > 30
        assert np.isfinite(pw.compare_models(counts)["loglik"]).all()
    assert [pw.load_gpdd(name).shape[1] for name in ("regional_lynx", "blue_tits", "ducks")] == [
        10,
        8,
        10,
    ]


def test_known_faults_of_the_database_are_mended():
    found = pw.search_gpdd()
    bears = pw.load_gpdd(120)
    assert bears.loc[1934:1936].fillna(-1).tolist() == [39, -1, 52]
    assert "1935 is corrupt" in bears.attrs["source"]
    every = pw.load_gpdd(found.query("first > 0"))
    assert not ((every == 1000 * every.columns) & (every > 50 * every.median())).any().any()
    assert found.loc[20648, "common_name"].startswith("Père")
    assert "10^3" in found.loc[1756, "units"]
    assert "10^" not in found.loc[1952, "units"]
    assert not re.search(r"-9999|\?\.|\. \. |^ ", every.attrs["citation"], re.MULTILINE)
    assert not found.loc[9685, "usable"]  # measles
    assert "Yukon" not in set(pw.search_gpdd(place="UK")["place"])
    assert pw.search_gpdd(taxon_class="birds").equals(pw.search_gpdd(taxon_class="Aves"))
    assert list(pw.load_gpdd(["nebria", 20579])) == [9190, 20579]
    with pytest.raises(ValueError, match="only generations"):
        pw.load_gpdd(["nebria", "larch_budmoth"])


def test_usable_series_are_positive_and_none_is_a_copy():
    counts = pw.load_gpdd(pw.search_gpdd(usable=True))
    assert counts.min().min() > 0
    assert counts.diff().count().min() >= 7
    assert len({tuple(column.dropna()) for _, column in counts.items()}) == counts.shape[1]


def test_only_public_yearly_abundances_are_offered(gpdd):
    import rdata

    main, sources = (
        next(iter(rdata.read_rda(gpdd / f"gpdd_{name}.rda", default_encoding="latin1").values()))
        for name in ("main", "datasource")
    )
    main, offered = main.set_index("MainID"), pw.search_gpdd().index
    private = sources.loc[sources["Availability"] == "Unpublished", "DatasourceID"]
    withheld = {
        "public domain": main["DataSourceID"].isin(private),
        "one count a year": main["SamplingFrequency"] == "12",
        "logs or standard scores": (main["SourceTransform"] == "Log")
        & (main["SamplingFrequency"] == "1"),
    }
    for reason, rows in withheld.items():
        assert not offered.isin(main.index[rows]).any()
        with pytest.raises(ValueError, match=reason):
            pw.load_gpdd([9190, int(main.index[rows][0])])


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ("9190", "as a number"),
        (-1, "no counts with the ID -1"),
        (1.5, "whole number"),
        ([], "no series"),
    ],
)
def test_what_is_no_series_is_named(series, message):
    with pytest.raises(ValueError, match=message):
        pw.load_gpdd(series)


@pytest.mark.parametrize("explorer", ["Explorer", "KalmanExplorer", "SelectionExplorer"])
def test_the_shared_picker_loads_a_papers_series(explorer):
    widget = getattr(pw, explorer)()
    picker = controls(widget)["data"]
    picker.label = "Mute swan (GPDD)"
    assert widget.data.equals(pw.load_gpdd("mute_swan"))
    assert picker.label == "Mute swan (GPDD)"
    assert "Global Population Dynamics Database" in widget._panels[0].caption
