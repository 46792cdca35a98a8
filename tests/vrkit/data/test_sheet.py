import csv
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrkit
from vrkit._data import columns, numerals

TEXT = "run,kind,y\n1,high,1234.5\n2,low,0.25\n3,très bas,-3.5\n4,low,7\n"
ROWS = [("high", 1234.5), ("low", 0.25), ("très bas", -3.5), ("low", 7.0)]
CONTINENTAL = TEXT.replace(",", ";").replace(".", ",")


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


CELLS = [["run", "kind", "y"], *([k, *row] for k, row in enumerate(ROWS, 1))]


def opened(data, titles=("kind", "y")):
    data = data.encode() if isinstance(data, str) else data
    source = io.BytesIO(data) if isinstance(data, bytes) else data
    return vrkit.Sheet(source, titles=lambda title: title.casefold() in titles)


def in_batches(data, kind="kind", y="y"):
    with opened(data, (kind, y)) as sheet:
        reader = sheet._reader
        batches = columns.batches(reader, [reader.index(y)], [reader.index(kind)])
        pairs = (zip(got.labels[0].texts(), got.numbers[0], strict=True) for got in batches)
        return [row for rows in pairs for row in rows]


def row_by_row(data):
    with opened(data) as sheet:
        kind, y = sheet._reader.index("kind"), sheet._reader.index("y")
        return [(cells[kind], sheet.number(cells[y], row, y)) for row, cells in sheet.rows()]


SAVED = {
    "clean": TEXT,
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "Excel's Unicode text": TEXT.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": TEXT.encode("utf-16-le"),
    "Windows": TEXT.encode("cp1252"),
    "decimal commas": CONTINENTAL,
    "grouped by points": CONTINENTAL.replace("1234", "1.234"),
    "grouped by spaces": CONTINENTAL.replace("1234", "1\u00a0234"),
    "grouped by commas": TEXT.replace("1234.5", '"1,234.5"'),
    "dressed": TEXT.replace("0.25", "25%").replace("-3.5", "\u2212$3.5").replace("7", "\uff17"),
    "upper case": TEXT.replace("kind,y", "KIND , Y "),
    "spaces": TEXT.replace(",", " , "),
    "titles": "Values of y\ny\nruns,4,\n\n" + TEXT,
    "blank rows": TEXT.replace("\n", "\n,,\n\n"),
    "trailing commas": TEXT.replace("5\n", "5,\n").replace("7\n", "7,\n"),
    "joined files": TEXT.replace("3,t", "run,kind,y\n3,t"),
    "savetxt": "# " + TEXT + "# the end\n",
    "numbered with #": TEXT.replace("run", "#").replace("\n2", "\n#2"),
    "R": '"kind" "y"\n' + "".join(f'"{k}" "{a}" {b}\n' for k, (a, b) in enumerate(ROWS, 1)),
    "Markdown": "|kind|y|\n|---|--:|\n" + "".join(f"| {a} | {b} |\n" for a, b in ROWS),
    "gzip": gzip.compress(TEXT.encode()),
    "xlsx": workbook(data=CELLS),
    "xlsx with notes": workbook(notes=[["Read me", 1]], data=[["Values"], [], *CELLS]),
    "frame": pd.read_csv(io.StringIO(TEXT)),
}


@pytest.mark.parametrize("read", [in_batches, row_by_row])
@pytest.mark.parametrize("how", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(how, read):
    assert read(SAVED[how]) == ROWS


@pytest.mark.parametrize(("title", "page"), [("вид", "cp1251"), ("種類", "cp932")])
def test_a_title_that_is_asked_for_tells_the_code_page(title, page):
    data = TEXT.replace("très bas", title).replace("kind", title).encode(page)
    assert in_batches(data, kind=title)[2] == (title, -3.5)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("y\n1,5\n2,25\n3\n", [1.5, 2.25, 3]),
        ("y\nTRUE\nFALSE\nTrue\n", [1, 0, 1]),
        ("x;y\n0,5;1,234\n0,7;1.234\n", [1.234, 1234]),
        ('x,y\n0.5,"1,234"\n0.7,1.234\n', [1234, 1.234]),
        ("y\n1.5D+02\n", [150]),
        ("Output y\ny\n1\n2\n", [1, 2]),
        (workbook(data=[["x", "y"], ["0,5", 1.234], ["0,5", "2,5"]]), [1.234, 2.5]),
    ],
)
def test_the_rest_of_the_table_says_what_a_number_means(text, values):
    with opened(text) as sheet:
        assert np.concatenate([part for _, part in sheet.series("y")[1]]).tolist() == values


def archive(name):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as zipped:
        zipped.writestr(name, TEXT)
    return file.getvalue()


REFUSED = [
    (TEXT.replace("0.25", "=1+1"), r"row 3, column 'y': '=1\+1' is not a number"),
    (TEXT.replace("0.25", "1e999"), "row 3, column 'y'"),
    (TEXT.replace("0.25", "1_000"), "row 3, column 'y'"),
    (TEXT.replace("0.25", "10²"), "row 3, column 'y'"),
    (TEXT.replace("0.25", ""), "row 3, column 'y': the cell is empty"),
    (TEXT.replace("low,0.25", "0.25"), "row 3: expected 3 cells, found 2"),
    (TEXT.replace(".", ","), "row 2: expected 3 cells, found 4"),
    (TEXT + "Total,,1238.25\n", "row 6, column 'run': 'Total' starts a row of totals"),
    (TEXT + "\nmean,,309.6\n", "row 7, column 'run': 'mean'"),
    ("kind;y\na;1.234\nb;567\n", "row 2, column 'y'.*decimals or thousands"),
    ("kind,y\n", "no rows below"),
    ("", "empty"),
    (bytes(range(256)) * 9, "binary"),
    (b"\xd0\xcf\x11\xe0" + bytes(99), "old or password-protected"),
    (SAVED["gzip"][:-9], "cannot read"),
    (SAVED["xlsx"][:-99], "damaged"),
    (archive("runs.csv"), "no xlsx workbook"),
    (workbook(data=[*CELLS, [5, "low", "=1+1"]]), "row 6, column 'y': the cell is empty"),
    (workbook(a=CELLS, b=CELLS), "sheets 'a' and 'b'"),
    (pd.DataFrame({"kind": ["a", "b"], "y": [1, None]}), "row 2, column 'y': the cell is empty"),
    ([1, 2], "not list"),
]


@pytest.mark.parametrize(("data", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_a_problem_is_named(data, cause):
    with pytest.raises(vrkit.UsageError, match=cause):
        in_batches(data)


def test_a_sheet_is_chosen_by_name(tmp_path):
    path = tmp_path / "book.xlsx"
    path.write_bytes(workbook(first=CELLS[:2], second=CELLS))
    with vrkit.Sheet(f"{path}#Second") as sheet:
        assert len(list(sheet.rows())) == 4
    with pytest.raises(vrkit.UsageError, match="unknown sheet 'third'"):
        vrkit.Sheet(f"{path}#third")


def test_a_workbook_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr("vrkit._data.workbook._MOST_UNPACKED", 1000)
    with pytest.raises(vrkit.UsageError, match="unpacks to more than"):
        opened(SAVED["xlsx"])


def test_a_bad_cell_in_a_late_piece_has_its_own_row(monkeypatch):
    monkeypatch.setattr("vrkit._data.text.CHUNK", 256)
    lines = ["kind,y", *['"a\r\nb",0.5', ""] * 300, "a,oops"]
    with pytest.raises(vrkit.UsageError, match="row 902, column 'y'"):
        in_batches("\r\n".join(lines))


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.tuples(
            st.text('ab ,;"|é', min_size=1).map(lambda text: f"k{text}k"),
            st.floats(-1e300, 1e300),
        ),
        min_size=1,
        max_size=20,
    ),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_the_csv_module_writes_comes_back_to_the_bit(rows, delimiter, quoting):
    page = io.StringIO()
    csv.writer(page, delimiter=delimiter, quoting=quoting).writerows([("kind", "y"), *rows])
    assert in_batches(page.getvalue()) == row_by_row(page.getvalue()) == rows


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.text("0123456789.,eE+- ", max_size=7), st.sampled_from([".", ",", "unseen", "doubtful"]))
def test_the_quick_way_agrees_with_the_careful_one(cell, mark):
    if (quick := numerals.plain_numbers([cell], mark, exact=False)) is not None:
        assert quick[0] == numerals.number(cell.strip(), mark)
