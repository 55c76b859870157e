"""Missing data keep their place, and spacing is dropped only on evidence."""

import csv
import io
import itertools
import warnings

import numpy as np
import pytest

from vline_verify._base.errors import DataWarning, InputError
from vline_verify._files import ReadOptions, read_array
from vline_verify._files.table import read_table

DATA = np.random.default_rng(1).uniform(1, 9, (6, 5)).round(2)
CLEAN = "".join(",".join(map(str, row)) + "\n" for row in DATA)
DEAD = {
    "first row": np.s_[0],
    "middle row": np.s_[2],
    "last row": np.s_[-1],
    "most rows": np.s_[2:],
    "first column": np.s_[:, 0],
    "middle column": np.s_[:, 2],
    "last column": np.s_[:, -1],
    "last columns": np.s_[:, -2:],
    "corner": np.s_[0, 0],
    "last cell": np.s_[-1, -1],
    "most of the first row": np.s_[0, 1:],
}


def read(text, **options):
    return read_table(text, ReadOptions(**options))[0]


def without(place):
    values = DATA.copy()
    values[place] = np.nan
    return values


def as_pandas_writes(values, delimiter=",", header=None, index=None, blank=""):
    rows = [[blank if np.isnan(value) else value for value in row] for row in values]
    if header:
        rows.insert(0, [header.format(column) for column in range(values.shape[1])])
    if index:
        labels = [""] * bool(header) + [index.format(row) for row in range(len(values))]
        rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize("dead", DEAD)
@pytest.mark.parametrize("delimiter", ",;\t ")
def test_dead_detectors_keep_their_place(dead, delimiter):
    values = without(DEAD[dead])
    for header, index, blank in itertools.product((None, "{}", "q{}"), (None, "{}", "det{}"), ("", "NA")):
        if delimiter == " " and "column" in dead and not header and not blank:
            continue  # a stated limit: nothing tells it from alignment
        text = as_pandas_writes(values, delimiter, header, index, blank)
        skips = {"skip_rows": 1 if header == "{}" else None, "skip_columns": 1 if index else None}
        np.testing.assert_array_equal(read(text, missing=True, **skips), values, text)
        if dead.startswith("last column") and not header and not blank:
            continue  # see the test of a delimiter that ends each line
        with pytest.raises(InputError, match=r"(line|column)s? \d.*--nan-is-missing"):
            read(text, **skips)


@pytest.mark.parametrize("end", [",", ";", "\t", "|", ",,"])
def test_a_delimiter_that_ends_each_line_is_read_as_in_release_1_0_with_a_warning(tmp_path, end):
    path = tmp_path / "a.csv"
    path.write_text(CLEAN.replace(",", end[0]).replace("\n", f"{end}\n"))
    with pytest.warns(DataWarning, match=r"a\.csv: column 6 is empty.*--nan-is-missing.*--skip-empty"):
        assert read_array(path).tolist() == DATA.tolist()
    assert read_array(path, ReadOptions(missing=True)).shape == (6, 5 + len(end))
    with warnings.catch_warnings(action="error"):
        assert read_array(path, ReadOptions(skip_empty=True)).tolist() == DATA.tolist()
        for missing in False, True:
            assert read_array(path, ReadOptions(missing=missing), size=30).tolist() == DATA.tolist()
    with pytest.raises(InputError, match=r"whole of column 6.*--nan-is-missing"):
        read_array(path, size=36)


@pytest.mark.parametrize("dead", DEAD)
def test_labels_are_still_questioned(dead):
    text = as_pandas_writes(without(DEAD[dead]), header="{}", index="{}")
    with pytest.raises(InputError, match=r"--skip-rows 1.*--skip-columns 1"):
        read(text, missing=True)


@pytest.mark.parametrize(
    ("text", "place", "shape"),
    [
        ("," + CLEAN.strip().replace("\n", "\n,"), "whole of column 1", (6, 6)),
        (CLEAN + ",,,,\n,,,,\n\n", "whole row in lines 7, 8", (8, 5)),
        ("a,b,c,d,e\n,,,,\n" + CLEAN, "whole row in line 2", (7, 5)),
        (CLEAN.replace("\n", "\n,,,,\n", 1), "whole row in line 2", (7, 5)),
    ],
    ids=range(4),
)
def test_a_doubtful_gap_is_settled_either_way(text, place, shape):
    with pytest.raises(InputError, match=f"{place}.*--nan-is-missing.*--skip-empty"):
        read(text)
    assert read(text, skip_empty=True).tolist() == DATA.tolist()
    assert read(text, missing=True).shape == shape
    assert read_table(text, ReadOptions(), size=DATA.size)[0].tolist() == DATA.tolist()


@pytest.mark.parametrize(
    ("text", "place", "shape"),
    [
        ("Title,,,,\n,,,,\n" + CLEAN, "line 2", (7, 5)),
        (as_pandas_writes(without(np.s_[1, 1]), blank="NaN").replace("\n", ",\n"), "column 6", (6, 6)),
    ],
    ids=["title", "delimiter"],
)
def test_likely_spacing_does_not_silently_become_missing_data(text, place, shape):
    with pytest.raises(InputError, match=f"{place}.*--skip-empty.*--keep-empty"):
        read(text, missing=True)
    assert read(text, missing=True, skip_empty=True).shape == DATA.shape
    assert read(text, missing=True, skip_empty=False).shape == shape


def test_only_a_true_header_explains_a_delimiter_at_the_end():
    values = without(np.s_[:, -1])
    np.testing.assert_array_equal(read(as_pandas_writes(values), missing=True, skip_rows=1), values[1:])
    from_r = as_pandas_writes(values, header="V{}", index="{}").removeprefix(",")
    np.testing.assert_array_equal(read(from_r, missing=True, skip_columns=1), values)


@pytest.mark.parametrize(
    "cell", ["nan", "NaN", "NA", "N/A", "<NA>", "#N/A", "#NA", "#N/D", "null", "-nan(ind)", '""', " "]
)
def test_spellings(cell):
    assert np.isnan(read(f"{cell},2.5,1\n3,4,1\n", missing=True)).tolist() == [[1, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize("row", ["inf,1,7", "#DIV/0!,1,7", "***,1,7", "-,1,7", "x,1,7", "1,7"])
@pytest.mark.parametrize("end", ["\n", ",\n"])
def test_faults_are_not_missing_data(row, end):
    with pytest.raises(InputError, match="line 2"):
        read(end.join(["5,2,8", row, "9,1,4", ""]), missing=True)


def test_nan_in_an_array(tmp_path):
    np.save(tmp_path / "a.npy", without(np.s_[:, 3]))
    with pytest.raises(InputError, match=r"whole of column 3 .*--nan-is-missing"):
        read_array(tmp_path / "a.npy")
    np.testing.assert_array_equal(
        read_array(tmp_path / "a.npy", ReadOptions(missing=True)), without(np.s_[:, 3])
    )
    np.save(tmp_path / "a.npy", DATA * np.inf)
    with pytest.raises(InputError, match="finite"):
        read_array(tmp_path / "a.npy", ReadOptions(missing=True))


@pytest.mark.parametrize("text", ['counts\n4\n""\n7\n1\n', "4\n\n7\n1\n\n", "4,,7,1\n"])
def test_a_list_with_a_missing_event(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    events = read_array(tmp_path / "a.csv", ReadOptions(missing=True), ndim=1)
    np.testing.assert_array_equal(events, [4, np.nan, 7, 1], strict=True)
