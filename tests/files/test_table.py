"""Delimited text as people save it."""

import contextlib
import itertools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vline_verify._base.errors import InputError
from vline_verify._files import ReadOptions
from vline_verify._files.decoding import decoded
from vline_verify._files.table import read_table

CLEAN = "1.5,-2,0.001,0\n40,7,3.25,0\n9,12,5,0\n"
VALUES = [[1.5, -2, 0.001, 0], [40, 7, 3.25, 0], [9, 12, 5, 0]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SPACED = CLEAN.replace(",", " ")
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_table(decoded(content), ReadOptions(**options))[0].tolist()


def labelled(labels, separator=","):
    return "".join(f"{a}{separator}{b}\n" for a, b in zip(labels, CLEAN.split(), strict=True))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252", "cp850"]
)
def test_encodings(encoding):
    assert read(("Zählrate µ\n" + CLEAN).encode(encoding)) == VALUES


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.strip(),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ";\n", " # ok\n")),
        *(CLEAN.replace(",", gap) for gap in ("\t", "   ", ", ", ",\t", " ; ", "|", " \t", "\xa0")),
        *(GERMAN.replace(";", gap) for gap in (";", "\t", " ")),
        "sep=;\n" + GERMAN,
        "Messung 3, Tag 2\na;b;c;d\n" + GERMAN,
        "Sinogram 3 x 4\n" + SPACED,
        "Scan 7\n2024-01-05\n-----\n" + SPACED,
        "Title,,,\n,,,\nq 0,q 1,q 2,q 3\n" + CLEAN + ",,,\nEnd of data\n",
        "0°,10°,20°,30°\n" + CLEAN,
        "0 deg,10 deg,20 deg,30 deg\n" + CLEAN,
        "# 1,2,3,4\n% note\n" + CLEAN.replace("\n9", "\n\n// more\n9"),
        CLEAN.replace("-", "−"),
        CLEAN.replace("1.5", "１．５"),
        "a,b,c,d\n-,1/s,1/s,%\n" + CLEAN,
        CLEAN.replace("0.001", "1.0D-3"),
        CLEAN.replace("0.001", "0.100-002"),
        re.sub(r"([^,\n]+)", r'"\1"', CLEAN),
        re.sub(r"([^;\n]+)", r'"\1"', GERMAN).replace(";", ","),
        ",a,b,c,d\n" + labelled(["", "", ""]),
        "a,b,c,d\n" + CLEAN.replace("\n", ",\n"),
        ("a,b,c,d\n" + CLEAN).replace("\n", ",\n"),
        CLEAN.replace("\n", ",\n", 2),
        CLEAN.replace("\n", ",\n").replace(",", ", "),
        SPACED.replace("\n", " \n") + "\n \n\n",
        "Title,,,\n,,,\n" + CLEAN,
    ],
)
def test_saved_forms_equal_the_clean_file(text):
    assert read(text) == VALUES


@pytest.mark.parametrize(
    ("text", "place", "options"),
    [
        ("0,1,2,3\n" + CLEAN, "line 1", {"skip_rows": 1}),
        ("# note\n0,.34,.73,1.57\n" + CLEAN, "line 2", {"skip_rows": 2}),
        ("0,19.5,41.8,90\n" + CLEAN, "line 1", {"skip_rows": 1}),
        ("3 4\n" + SPACED, "line 1", {"skip_rows": 1}),
        (",0,1,2,3\n" + labelled("012"), "line 1", {"skip_rows": 1, "skip_columns": 1}),
        ('"","V1","V2","V3","V4"\n' + labelled(['"1"', '"2"', '"3"']), "column 1", {"skip_columns": 1}),
        (",a,b,c,d\n" + labelled("715"), "column 1", {"skip_columns": 1}),
        (labelled([0, 2.09, 4.19]), "column 1", {"skip_columns": 1}),
        (labelled("abc"), "line 1, column 1", {"skip_columns": 1}),
        (CLEAN + "Total,17,8.251,0\n", "line 4", {"skip_footer": 1}),
        (CLEAN + "50.5,17,8.251,0\n", "line 4", {"skip_footer": 1}),
        (CLEAN + "\n" + CLEAN, "line 5", {"skip_footer": 4}),
        (CLEAN + "\n" + CLEAN, "line 5", {"skip_rows": 4}),
        ("8,1,1,0\nSecond scan\n" + CLEAN, "line 2", {"skip_rows": 2}),
    ],
)
def test_the_option_in_the_message_settles_the_ambiguity(text, place, options):
    with pytest.raises(InputError, match=place) as refusal:
        read(text)
    for field, count in options.items():
        assert f"--{field.replace('_', '-')} {count}" in str(refusal.value)
    assert read(text, **options) == VALUES


@pytest.mark.parametrize("angles", [(0, 60, 120, 180, -120, -60), (0, 1.05, 2.09, 3.14, 4.19, 5.24)])
def test_vertex_angles_are_questioned_even_behind_an_index(angles):
    values = [[5, 0], [7, 0], [1, 0], [8, 0], [2, 0], [9, 0]]
    text = "".join(
        f"{p},{angle},{row[0]},0\n" for p, (angle, row) in enumerate(zip(angles, values, strict=True))
    )
    with pytest.raises(InputError, match="--skip-columns 2"):
        read(text, skip_rows=0, skip_columns=1)
    assert read(text, skip_rows=0, skip_columns=2) == values


def test_a_list_of_entries_is_not_taken_for_a_matrix():
    text = "p,q,value\n" + "".join(f"{p},{q},{7 + p * q}\n" for q in (0, 30, 90) for p in (0, 1))
    with pytest.raises(InputError, match=r"columns 1 and 2.*--skip-columns 0"):
        read(text)
    assert len(read(text, skip_columns=0)) == 6


@pytest.mark.parametrize("sizes", ["", "9 9 6\n"])
def test_sparse_triplets_are_not_taken_for_a_matrix(sizes):
    with pytest.raises(InputError, match="one entry a line"):
        read(sizes + "1 1 2.5\n1 7 3\n2 2 1\n4 3 9\n4 8 1\n9 1 4\n")


NOTES = [
    ["", "checked", ""],
    ["2nd try", "", ""],
    ["a note of many words, and more; see 3", "ok", "not 7 but 8"],
]


@pytest.mark.parametrize("notes", [*NOTES, NOTES[2][::-1], ["", "", NOTES[2][0]], ["mu,0.15", "", "n/a"]])
@pytest.mark.parametrize("delimiter", ",;\t ")
def test_notes_beside_a_table_cost_no_row(notes, delimiter):
    for header, margin, padding in itertools.product(["", "a,b,c,d,{}remark\n"], ["", ","], [False, True]):
        lines = [
            f"{row},{margin}{note}" if note or padding else row
            for row, note in zip(CLEAN.split(), notes, strict=True)
        ]
        text = re.sub(r",(?! )", delimiter, header.format(margin) + "\n".join(lines))
        table, doubts = read_table(text, ReadOptions())
        assert table.tolist() == VALUES, text
        assert "left out as notes" in doubts[0]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("3.25", "3.2S"),
        CLEAN.replace("0.001", "#DIV/0!"),
        CLEAN.replace("3.25,0", "3.25"),
        labelled(["", "checked", ""]),
        labelled(["a note of very many words indeed", "", ""]),
        "1,2,4,\n7,1,8,42\n5,5,1,\n9,2,2,\n",
    ],
)
def test_no_advice_drops_good_rows(text):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert not re.search("--skip-(rows|footer)", str(refusal.value))


def test_zero_keeps_what_was_questioned():
    assert read("0,1,2\n1,7,3\n2,5,0", skip_rows=0, skip_columns=0) == [[0, 1, 2], [1, 7, 3], [2, 5, 0]]
    assert read(CLEAN + "\n" + CLEAN, skip_footer=0) == VALUES * 2


def test_skipping_a_comment_does_not_let_an_index_row_through():
    with pytest.raises(InputError, match="--skip-rows 2"):
        read("# note\n0,1,2,3\n" + CLEAN, skip_rows=1)


@pytest.mark.parametrize(
    ("text", "options", "value"),
    [
        ("1,234;5\n7;0", {"decimal": "point"}, 1234),
        ("1,234;5\n7;0", {"decimal": "comma"}, 1.234),
        ("1.234\t5\n7\t0", {"decimal": "comma"}, 1234),
        ('"1,234",5.5\n7,0', {"decimal": "point"}, 1234),
        ("1 234\t5\n7\t0", {"delimiter": "tab"}, 1234),
    ],
)
def test_thousands_need_an_option(text, options, value):
    with pytest.raises(InputError, match=f"line 1, column 1.*--{next(iter(options))}"):
        read(text)
    assert read(text, **options)[0][0] == value


@pytest.mark.parametrize(
    ("text", "delimiter", "values"),
    [
        ("1,5, 2,5\n3,5, 0", "space", [[1.5, 2.5], [3.5, 0]]),
        ("1 500,2 200\n1 400,0", "comma", [[1500, 2200], [1400, 0]]),
    ],
)
def test_commas_mixed_with_spaces_need_a_delimiter(text, delimiter, values):
    with pytest.raises(InputError, match=f"line 1.*--delimiter {delimiter}"):
        read(text)
    assert read(text, delimiter=delimiter) == values


@pytest.mark.parametrize("cell", ["1.234,5", "1,234.5", "1'234.5", "1 234,5", "1\u202f234,5"])
def test_unmistakable_thousands(cell):
    assert read(f"{cell};5\n7;0") == [[1234.5, 5], [7, 0]]


@pytest.mark.parametrize("cell", ["1.5x", "O", "", "NaN", "-inf", "1e999", "NA", "#N/A", "1_5", "1..5", "-"])
@pytest.mark.parametrize(("replaced", "line"), [("1.5", 1), ("40", 2), ("9", 3)])
def test_a_faulty_cell_never_drops_its_row(cell, replaced, line):
    with pytest.raises(InputError, match=f"line {line}, column 1"):
        read(CLEAN.replace(replaced, cell))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("3.25,0", "3.25"), "line 2 has 3 values but line 1 has 4"),
        (GERMAN.replace("3,25", "3.25"), "line 2, column 3.*--decimal"),
        ("1,2,3\n7,1,8\n5,5,10\n".replace("\n", ",4 cps\n"), "line 1, column 4"),
        (CLEAN.replace("\n", ",dark,7,1\n"), "line 1, column 5"),
        ("4,2,3,9\n7,1,8,16\n5,5,1,11\n", "column 4 looks like the totals"),
        (SPACED.replace("12 5", "x y"), "line 3, column 2"),
        ("only words\n", "no rows of numbers"),
        (CLEAN.replace("40", "\x1b" + "4" * 500), r"'\\x1b4{39}…'"),
        ("1\n" * 100_001, "too large"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("options", [{"delimiter": "1"}, {"decimal": "."}, {"skip_rows": -1}])
def test_bad_options(options):
    with pytest.raises(InputError, match="must be"):
        ReadOptions(**options)


@pytest.mark.parametrize("mean", [3, 50, 5000])
def test_photon_counts_are_not_questioned(mean):
    counts = np.random.default_rng(mean).poisson(mean * np.linspace(1, -0.3, 17).clip(0), (16, 17)).tolist()
    assert read("\n".join(",".join(map(str, row)) for row in counts)) == counts


@seeded
@given(
    st.lists(st.sampled_from([*'012,,;.\t \n\n\r"#-eD−\xa0\0|', "nan", "sep=", "1,234", "1e308", "ab"])).map(
        "".join
    )
    | st.binary(),
    st.sampled_from([None, ",", "space", "tab", "]"]),
    st.sampled_from([None, "point", "comma"]),
    st.lists(st.none() | st.integers(0, 2), min_size=3, max_size=3),
    st.booleans(),
)
def test_any_text_gives_a_matrix_or_an_input_error(content, delimiter, decimal, skips, missing):
    options = dict(zip(("skip_rows", "skip_columns", "skip_footer"), skips, strict=True))
    with contextlib.suppress(InputError):
        table = np.array(read(content, delimiter=delimiter, decimal=decimal, missing=missing, **options))
        assert table.ndim == 2 and table.size and (np.isfinite(table) | (missing & np.isnan(table))).all()


@seeded
@given(st.sampled_from([CLEAN, GERMAN, SPACED]), st.integers(0, len(CLEAN)), st.sampled_from("xO?*$/"))
def test_a_stray_character_never_changes_the_values(text, position, character):
    with contextlib.suppress(InputError):
        assert read(text[:position] + character + text[position:]) == VALUES
