"""A file as people save it gives the clean table; what is ambiguous or wrong is named."""

import csv
import datetime
import io
import re
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import popwidgets as pw
from popwidgets.data.reader.grid import ReadError

NAMES = ["Mésange bleue", "Grünfink", "Søby east", "Niño", "=1+1", "north, upper"]
CLEAN = pd.DataFrame({"a": [12.0, 15, np.nan, 9], "b": [3.5, 4, np.nan, 1200]}, range(1994, 1998))


def read(content, **how):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return pw.read_counts(io.StringIO(content) if isinstance(content, str) else content, **how)


def assert_same(table, expected):
    assert (table.index.name, table.index.tolist()) == ("year", expected.index.tolist())
    assert list(table) == list(expected)
    np.testing.assert_allclose(table, expected, rtol=1e-12)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@st.composite
def tables(draw):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=3, unique=True))
    rng, years = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(5, 12))
    values = (10 ** rng.uniform(0.5, 6, (years, len(names)))).round(draw(st.integers(0, 2)))
    values[0, 0] = 12.5  # as in most real tables, some cell shows which mark is the decimal
    values[1:-1][rng.random((years - 2, len(names))) < 0.15] = np.nan
    return pd.DataFrame(values, draw(st.integers(1800, 2020)) + np.arange(years), names)


@st.composite
def rows_of(draw, table, number):
    when = draw(st.sampled_from(["{0}", "{0}/{1:02}", "{0}-06-14", "14.06.{0}", "June {0}"]))
    layout, gap = (
        draw(st.sampled_from(["wide", "long", "across"])),
        draw(st.sampled_from(["NA", "-", "n/a"])),
    )
    year = draw(st.sampled_from(["year", "YEAR", "Jahr", "Année", "Rok badań"]))
    if draw(st.booleans()):
        table = table.dropna(how="all")
    if draw(st.booleans()):
        table = table.iloc[draw(st.permutations(range(len(table))))]
    years = [when.format(each, (each + 1) % 100) for each in table.index]
    cells = {name: [gap if np.isnan(v) else number(v) for v in table[name]] for name in table}
    if layout == "across":
        rows = [["site", *years], *([name, *own] for name, own in cells.items())]
    elif layout == "long":
        body = [[name, *pair] for name in cells for pair in zip(years, cells[name], strict=True)]
        rows = [["Site", year.replace("ń", "n"), "Count"], *body]
    else:
        rows = [
            [year.replace("ń", "n"), *cells],
            *map(list, zip(years, *cells.values(), strict=True)),
        ]
        if draw(st.booleans()):  # R's row names
            rows = [[str(at or ""), *row] for at, row in enumerate(rows)]
        elif draw(st.booleans()):
            rows.append(["Total", *map(number, table.sum().round(2))])
    above = draw(st.sampled_from([[], [["Survey results"], []], [["Counts 1990-2020"]]]))
    return above + rows + draw(st.sampled_from([[], [[], ["Source: Smith 2004"]]]))


@settings(max_examples=250)
@given(st.data())
def test_a_generated_text_file_gives_its_table(data):
    table, draw = data.draw(tables()), lambda *options: data.draw(st.sampled_from(options))
    marks = draw({",": ""}, {}, {",": ".", ".": ","}, {",": "\xa0", ".": ","}, {",": "'"})
    rows = data.draw(rows_of(table, lambda v: f"{v:,.10g}".translate(str.maketrans(marks))))
    separator, file = draw(",", ";", "\t", " "), io.StringIO()
    pad = "" if separator == " " else draw("", " ")
    csv.writer(file, delimiter=separator, lineterminator=draw("\n", "\r\n", "\r")).writerows(
        [cell + pad for cell in row] for row in rows
    )
    encoding = draw("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman")
    assert_same(read(file.getvalue().encode(encoding)), table)


@given(st.data())
def test_a_generated_workbook_gives_its_table(data):
    table = data.draw(tables()).rename(columns={"=1+1": "x"})
    assert_same(read(workbook(counts=data.draw(rows_of(table, float)))), table)


@settings(max_examples=300)
@given(
    st.lists(
        st.sampled_from([*'0129,;. \t\n\n"-/e#', "1994", "1995", "1996", "year", "site", "NA"]),
        max_size=40,
    )
)
def test_any_text_gives_a_table_or_a_reason(pieces):
    try:
        table = read("".join(pieces))
    except ReadError:
        return
    assert (np.diff(table.index) == 1).all()
    assert not (table < 0).any(axis=None)


@pytest.mark.parametrize(
    "text",
    [
        "year,a,b\n1994,12,3.5\n1995,15,4\n1997,9,1200",
        '"year" "a" "b"\n"1" 1994 12 3.5\n"2" 1995 15 4\n"3" 1997 9 1200',
        "a b\n1994 12 3.5\n1995 15 4\n1997 9 1200",
        "  year    a     b\n  1994   12   3.5\n  1995   15     4\n  1997    9  1200\n",
        "sep=;\nYear;a;b;notes\n1994;12;3,5;wet\n1995;15;4;\n1996;-999;?;\n1997;9;1 200;dry",
        "# a comment\na,b,census_year\n12,3.5,1994\n15,4,1995\n9,1.2e3,1997\n36,1207.5,",
        "year\ta\tb\n\tpairs\tpairs\n1994–95\t12\t3.5\n1995/1996\t15\t4\n1997/8\t9\t1,200",
        ",X1994,X1995,X1996,X1997,Total\na,12,15,,9,36\nb,3.5,4,,1200,1207.5\nTotal,1,1,1,1,4",
        "year,a,b,total\n1994,12,3.5,15.5\n1995,15,4,19\n1997,9,1200,1209",
        "a,1994,12\nb,1994,3.5\nA,1995,15\nb,1995,4\na,1997,9\nb,1997,1200",
        "Art;Jahr;Wetter;Anzahl\na;1994;x;12\nb;1994;y;3,5\na;1995;x;15\nb;1995;x;4\na;1997;;9\nb;1997;;1200",
    ],
)
def test_familiar_forms(text):
    assert_same(read(text), CLEAN)


def test_every_kind_of_source(tmp_path):
    path = tmp_path / "counts.csv"
    CLEAN.to_csv(path, index_label="year")
    long = CLEAN.rename_axis("year").reset_index().melt("year", var_name="site")
    dated = CLEAN.set_axis(pd.to_datetime(CLEAN.index.astype(str)))
    with path.open() as text, path.open("rb") as binary:
        for source in path, str(path), path.read_bytes(), text, binary, CLEAN, CLEAN.T, long, dated:
            assert_same(pw.read_counts(source), CLEAN)
    assert_same(pw.read_counts(CLEAN["a"]), CLEAN[["a"]])
    assert_same(read("12\n15\n\n9", first_year=1994), CLEAN[["a"]].set_axis(["count"], axis=1))
    assert list(read("1994,12,3\n1995,15,4")) == ["population_1", "population_2"]
    assert list(read("plot,year,n\n2,1994,5\n4,1994,6\n2,1995,7\n4,1995,8")) == ["2", "4"]


def test_old_and_new_workbooks_and_their_sheets():
    rows = [
        ["Date", "a", "b"],
        *([datetime.datetime(y, 5, 1), *v] for y, v in CLEAN.dropna().iterrows()),
    ]
    old, file = xlwt.Workbook(), io.BytesIO()
    sheet = old.add_sheet("counts")
    for at, row in enumerate(rows):
        for column, value in enumerate(row):
            dated = isinstance(value, datetime.datetime)
            sheet.write(
                at, column, value, xlwt.easyxf(num_format_str="D-MMM-YY" if dated else "0.0")
            )
    old.save(file)
    assert_same(read(file.getvalue()), CLEAN)
    assert_same(read(workbook(about=[["Read me"]], counts=rows)), CLEAN)
    two = workbook(North=rows[:3], South=rows)
    with pytest.raises(ValueError, match="Several sheets hold a table: 'North', 'South'"):
        read(two)
    assert_same(read(two, sheet="south"), read(two, sheet=2))
    with pytest.raises(ValueError, match="formula in row 3, column 'n' has no saved result"):
        read(workbook(s=[["year", "n"], [1990, 1], [1991, "=B2*2"]]))
    with pytest.raises(ValueError, match="damaged"):
        read(two[:900])


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1251", "Численность лося"), ("cp1252", "Merriam’s rat"), ("mac_roman", "Größe")],
)
def test_a_code_page_is_found_and_never_silently(encoding, name):
    with pytest.warns(UserWarning, match="not UTF-8"):
        assert list(pw.read_counts(f"year;{name}\n1990;1\n1991;2".encode(encoding))) == [name]


@pytest.mark.parametrize(
    ("text", "message", "how", "first"),
    [
        (
            "year,n\n1990,4\n1991,5\n1990,6",
            "1990 is repeated: row 2, row 4",
            {"repeats": "mean"},
            5,
        ),
        ("date,n\n1990-01,4\n1990-02,6\n1991-01,1\n1991-02,1", "monthly", {"repeats": "sum"}, 10),
        ("year,month,n\n1990,1,4\n1990,2,6\n1991,1,1\n1991,2,1", "monthly", {"repeats": "max"}, 6),
        ("year,n\n1990,4\n1991,<5\n1992,6", "'<5' in row 3, column 'n'", {"missing": ["<5"]}, 4),
        ("year,n\n1990,4\n1991,-1", "'-1' in row 3, column 'n' is negative", {"missing": [-1]}, 4),
        ("year,n\n1990,0.0\n1991,-0.3", "If they are logs", {"scale": "ln"}, 1),
        ("year,log10 N\n1990,2\n1991,2.5", "column 'log10 N' holds logs", {"scale": "log10"}, 100),
        ("year;n\n1990;1.234\n1991;2.345", "could be 1.234 or 1234", {"decimal": ","}, 1234),
        ("12,5\n13,1\n9,8", "parted at each comma", {"separator": ";", "first_year": 1}, 12.5),
        ("7,1990,1991\n8,1991,1993\n9,1992,1992", "Columns 2, 3 could each", {"year": 2}, 7),
        ("q,year,n\n1,1990,5\n2,1990,6\n1,1991,7\n2,1991,8", "is repeated", {"site": "q"}, 5),
        (
            "site,year,x,y\na,1990,5,1\nb,1990,6,1\na,1991,7,2",
            "could be column 'x'",
            {"columns": "x"},
            5,
        ),
    ],
)
def test_each_doubt_names_its_place_and_an_argument_settles_it(text, message, how, first):
    with pytest.raises(ValueError, match=message) as caught:
        read(text)
    assert next(iter(how)) in str(caught.value)
    assert read(text, **how).iloc[0, 0] == pytest.approx(first)
    assert any(fix.keys() == how.keys() for fix in caught.value.fixes.values())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,n\n1990,12,5\n1991,13,1", "row 2 has 3 cells, and the header has 2"),
        ("year a b\n1990 1 2\n1991 3", "row 3 has 2 cells"),
        ("year;n\n1990;12,5\n1991;13.5", "needs a decimal point"),
        ("year,n\n1990,1\n199l,2\n1992,3", "In row 3, '199l' is not a year"),
        ("year,n\n1990,1\n1991,2\n,7", "In row 4, the year is missing"),
        ("199O,1\n1991,2\n1992,3\n1993,3", "In row 1, '199O' is not a year"),
        ("year,n\n1990,1\n1991,2\n1992,3\n1993;4", "another separator"),
        ("date,n\n1/6/94,1\n1/6/95,2", "no century"),
        ("year,n\n98,1\n99,2\n00,3", "four digits"),
        ("site,year,n\na,1990,1\n,1991,2\nb,1990,3\nb,1991,3", "name is missing in row 3"),
        ('year,n\n1990,"1\n1991,2\n1992,2\n1993,2\n1994,2\n1995,2', "quotation mark in row 2"),
        ("", "empty"),
        ("year,n", "counts are missing"),
        (b"%PDF-1.4\x00\x01\x02\x03\x04\x05", "neither a text file"),
        ("year,Mésänge blüe é\n1990,1".encode() + b"\xeb", "damaged character in row 2"),
    ],
)
def test_what_is_wrong_is_named(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_zeros_likely_logs_and_guessed_marks_are_flagged():
    with pytest.warns(UserWarning, match="Zeros are kept: 'n' in 1991"):
        assert pw.read_counts(b"year,n\n1990,4\n1991,0").loc[1991, "n"] == 0
    logs = np.log(pw.load("lynx"))
    with pytest.warns(UserWarning, match="column 'lynx' look like logs"):
        pw.read_counts(logs)
    np.testing.assert_allclose(pw.read_counts(logs, scale="ln")["lynx"], pw.load("lynx"))
    with pytest.warns(UserWarning, match="'1.234' in row 3, column 'n' was read as 1234"):
        pw.read_counts(b"year;n\n1990;987\n1991;1.234")


@pytest.mark.parametrize("name", pw.datasets().index)
def test_the_bundled_tables_come_back_from_csv(name):
    table = pd.DataFrame(pw.load(name))
    assert_same(read(table.to_csv()), table)


def repacked(book, change):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(result, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return result.getvalue()


def test_limits():
    book = workbook(s=[["year", "n"], [1990, 1], [1991, 2]])
    far = b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (r, r) for r in range(9, 999))
    wide = "year," + ",".join(f"p{at}" for at in range(501)) + "\n1990" + ",1" * 501
    cases = {
        "limit of 5 MB": b"1990,1\n" * 800_000,
        "100,000 rows": b"1990,1\n" * 100_001,
        "unpacks to 60 MB": repacked(book, lambda xml: xml + b" " * 60_000_000),
        "1,000,000 cells": repacked(
            book, lambda xml: xml.replace(b"</sheetData>", far + b"</sheetData>")
        ),
        "501 populations": wide.encode(),
        "limit is 2,000": b"year,n\n1,1\n2,1\n2100,1",
    }
    for message, content in cases.items():
        with pytest.raises(ValueError, match=re.escape(message)):
            pw.read_counts(content)


def repeated(piece):
    """A file that is just within the limit on bytes."""
    return piece * (4_900_000 // len(piece))


@pytest.mark.parametrize(
    ("start", "piece", "end", "message"),
    [
        (b"", b"1,", b"", "Row 1 has 2,450,000 cells, and the limit is 100,000"),
        (b"year,n\n1990,1\n", b"1990,", b"", "Row 3 has 980,000 cells"),
        (b"", b"1," * 30 + b"\n", b"", "1,000,000 cells"),
        (b"", b"x", b"", r"limit of 131,072 characters.*pass separator\.$"),
        (b"", b"x", b" \xe9", "limit of 131,072 characters"),  # The encoding has to be guessed.
        (b"", b",", b"", "limit of 131,072 characters"),
        (b"", b'"', b"", "limit of 131,072 characters.*quotation mark"),
        (b"", b"\t", b"", "the table is empty"),
        (b"", b"\n", b"", "100,000 rows"),
    ],
)
def test_huge_text_is_refused_before_a_cell_is_tidied(monkeypatch, start, piece, end, message):
    monkeypatch.setattr("popwidgets.data.reader.grid._cell", lambda _: pytest.fail("too late"))
    with pytest.raises(ValueError, match=message):
        read(start + repeated(piece) + end)


def with_rows(book, rows):
    return repacked(book, lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"))


@pytest.mark.parametrize(
    ("cell", "columns", "rows"),
    [(b"<c><v>1</v></c>", 1_000_001, 1), (b"<c><v>1</v></c>", 1, 100_001), (b"<c/>", 100, 30_001)],
)
def test_a_huge_workbook_is_refused_before_it_is_opened(monkeypatch, cell, columns, rows):
    book = with_rows(workbook(s=[["year", "n"]]), (b"<row>" + cell * columns + b"</row>") * rows)
    monkeypatch.setattr(openpyxl, "load_workbook", lambda *_, **__: pytest.fail("too late"))
    with pytest.raises(ValueError, match="The table is too large"):
        read(book)


def test_a_huge_sheet_is_not_parsed_and_does_not_spoil_a_small_one(monkeypatch):
    book = workbook(huge=[["year", "n"]], small=[["year", "n"], [1990, 1], [1991, 2]])
    book = with_rows(book, b"<row><c><v>1</v></c></row>" * 100_001)
    assert read(book, sheet="small")["n"].tolist() == [1, 2]
    monkeypatch.setattr("popwidgets.data.reader.workbook._rows", lambda _: pytest.fail("too late"))
    with pytest.raises(ValueError, match="The table is too large"):
        read(book, sheet="huge")


def test_a_sheet_that_only_claims_to_be_huge_is_read():
    book = workbook(s=[["year", "n"], [1990, 1], [1991, 2]])

    def inflated(xml):
        assert b'"A1:B3"' in xml
        return xml.replace(b'"A1:B3"', b'"A1:XFD1048576"')

    assert read(repacked(book, inflated))["n"].tolist() == [1, 2]


def test_blank_cells_at_the_end_of_a_row_do_not_count_towards_the_limits():
    rows = (f"{year},1" + ", " * 110_000 for year in range(1990, 2000))
    assert read("\n".join(rows), separator=",").shape == (10, 1)


def test_a_first_year_that_is_too_large_is_named():
    with pytest.raises(ValueError, match="first_year has over 18 digits"):
        read("1\n2\n3", first_year=10**30)
