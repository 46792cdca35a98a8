"""pandas's parser, and the other kinds of file, against the row-by-row reader."""

import io
import sys
import zipfile
from unittest import mock

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrkit
from vrkit._data import columns, plain, scanning
from vrkit._data.reader import TableReader

ODD = ["", " ", "nan", "inf", "1e999", "1_0", "0x1f", "1e 5", "1d+02", "+.5", "5.", "True", "tRUE"]
ODD += [
    "12%",
    '"7"',
    '"1,5"',
    "1,5",
    "1;5",
    "#3",
    "y",
    "--1",
    "1e",
    "\uff11",
    "3 4",
    '5"',
    "-0",
    "1\t",
]
LABELS = ["a", " b ", '"c"', ' "c"', "très", "a long label", "", 'd"e"', '"f""g"', "Total", '"h,i"']
NUMBERS = st.floats(allow_nan=False, allow_infinity=False).map(repr) | st.from_regex(
    r"-?[0-9]{1,25}(\.[0-9]{1,25})?([eE]-?[0-9]{1,2})?", fullmatch=True
)


def outcome(text):
    try:
        with TableReader(io.StringIO(text), lambda title: title in ("kind", "y")) as reader:
            batches = columns.batches(reader, [reader.index("y")], [reader.index("kind")])
            return [
                (row, label, value.hex())
                for rows, (values,), (labels,), _ in batches
                for row, label, value in zip(rows, labels.texts(), values.tolist(), strict=True)
            ]
    except vrkit.UsageError as error:
        return str(error)


@settings(max_examples=250, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.tuples(st.sampled_from(LABELS), NUMBERS), min_size=1, max_size=4),
    st.none() | st.sampled_from(ODD),
    st.sampled_from([",", ";", "\t", " "]),
    st.sampled_from(["{0}{2}{1}{2}x", "{0}{2}{1}{2}x{2}", "{0}{2}{1}"]),
)
def test_the_library_parser_changes_no_bit_and_no_message(rows, odd, delimiter, last):
    rows = [("a", "0.5")] * 3 + rows + [("a", odd)] * (odd is not None)
    rows = [(kind, y.replace(".", ",") if delimiter == ";" else y) for kind, y in rows]
    lines = [delimiter.join(row) for row in [("kind", "y", "z"), *((*row, "x") for row in rows)]]
    text = "\n".join([*lines[:-1], last.format(*rows[-1], delimiter)]) + "\n"
    with mock.patch.object(plain, "parse", return_value=None):
        expected = outcome(text)
    assert outcome(text) == expected


@pytest.mark.parametrize("how", [{}, {"sep": ";", "decimal": ","}, {"quoting": 2}, {"sep": " "}])
def test_a_clean_file_is_never_split_into_lines(monkeypatch, how):
    values = np.random.default_rng(1).normal(size=300) ** 9
    text = pd.DataFrame({"kind": "busy", "y": values}).to_csv(index=False, **how)
    monkeypatch.setattr("vrkit._data.delimited.TextPiece.lines", None)
    assert [value for *_, value in outcome(text)] == [value.hex() for value in values]


def test_parquet_gives_the_frames_bits_and_rows(tmp_path, monkeypatch):
    pytest.importorskip("pyarrow")
    monkeypatch.setattr("vrkit._data.parquet.PIECE_ROWS", 70)
    frame = pd.DataFrame({"y": np.random.default_rng(1).random(200), "day": ["a", "b"] * 100})
    frame.astype({"day": "category"}).to_parquet(path := tmp_path / "runs.data")
    how = {"strata": "day", "probabilities": {"a": 0.5, "b": 0.5}}
    read, expected = (vrkit.analyze(data, "y", **how).render("csv") for data in (path, frame))
    assert read == expected
    frame.assign(y=frame.y.where(frame.index != 150)).to_parquet(path)
    with pytest.raises(vrkit.UsageError, match="row 151, column 'y': the cell is empty"):
        vrkit.analyze(path, "y")
    with pytest.raises(vrkit.UsageError, match="damaged or unsupported Parquet"):
        vrkit.analyze(io.BytesIO(path.read_bytes()[:-20]), "y")


def test_parquet_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(vrkit.UsageError, match=r"vrkit\[parquet\]"):
        vrkit.Sheet(io.BytesIO(b"PAR1\x15\x04"))


def strict_workbook():
    usual, strict = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(usual)
    spaces = b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    with zipfile.ZipFile(usual) as old, zipfile.ZipFile(strict, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(*spaces))
    return strict.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (strict_workbook, "Strict Open XML"),
        (lambda: b"y," + b"other," * 200_000 + b"z\n1,2\n", "row 1: a row may have 250,000"),
        (lambda: b"y,z\n" + b"1," * 600_000 + b"2\n", "row 2: a row may have 250,000"),
        (lambda: b"y,z\n" + b"\n" * 2500 + b"1,2\n", "no data in its first 2,000 rows"),
        (lambda: b"version https://git-lfs.github.com/spec/v1\nsize 12\n", "Git LFS pointer"),
    ],
)
def test_a_refusal_names_the_true_cause(make, cause):
    with pytest.raises(vrkit.UsageError, match=cause):
        vrkit.analyze(io.BytesIO(make()), "y")


def test_rows_that_a_spreadsheet_saved_as_one_cell_each():
    text = '"Results,""v2"""\ntrial\n"run,""y"""\n"1,""41"""\n"2,""47"""\n"3,""44"""\n'
    assert vrkit.analyze(io.StringIO(text), "y").estimate == 44


@pytest.mark.parametrize("links", ['"1,2"', '"10,12"'])
def test_a_list_in_another_column_sets_no_decimal_mark(links):
    text = f"after,y\n,4.125\n1,2.125\n{links},3.125\n"
    assert vrkit.analyze(io.StringIO(text), "y").estimate == 3.125


def test_the_kernels_find_every_mark_and_tell_all_labels_apart():
    rng = np.random.default_rng(1)
    cells = ["".join(rng.choice(list('abé"'), rng.integers(5))).encode() for _ in range(3000)]
    codes = np.frombuffer(b";".join(cells) + b"\n", np.uint8)
    expected = np.flatnonzero(np.isin(codes, list(b';"\n')))
    assert scanning.find_marks(codes, ord(";"), places := np.empty_like(expected))
    assert np.array_equal(places, expected)
    for wrong in (-1, 1):
        assert not scanning.find_marks(codes, ord(";"), np.empty(len(expected) + wrong, np.int64))
    lengths, (labels, firsts) = np.array(list(map(len, cells))), np.empty((2, 3000), np.int64)
    count = scanning.number_labels(codes, np.cumsum(lengths + 1) - 1, lengths, labels, firsts)
    assert count == len(set(cells))
    assert [cells[row] for row in firsts[labels]] == cells
