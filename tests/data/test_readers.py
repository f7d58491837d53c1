"""A file as people really save it reads as the clean one does, and an ambiguous one is refused with its line."""

import io
import itertools
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import varieties as vr
from varieties.data.readers import read_array, read_lines, read_table

LABELS, WEIGHTS = ["Zürich", "007", "NA"], [0.5, 0.011, 1250.0]
CLEAN = "region,weight\nZürich,0.5\n007,0.011\nNA,1250\n"
COV = [[1, -0.25], [-0.25, 2.5]]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="x.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n\n"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ",").encode("utf-16"),
        CLEAN.rstrip(),
        CLEAN.removeprefix("region,weight\n"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "# exported, by a script\n" + CLEAN,
        "Regional weights for 2024\n" + CLEAN,
        "Weights, by region\n" + CLEAN,
        "Regional weights,\n,\n" + CLEAN + ",\nSource: a survey,\n",
        CLEAN + "Total,1250.511\n",
        'region,weight\n"Zürich","50%"\n"007","1.1 %"\n"NA","125,000%"\n',
        'Zürich,"0,5"\n007,"0,011"\nNA,"1.250,00"\n',
        "Zürich;0,50 €\n007;0,011 €\nNA;1\xa0250 €\n",
        "weight,region\n0.5,Zürich\n0.011,007\n1250,NA\n",
        ",region,weight\n0,Zürich,0.5\n1,007,0.011\n2,NA,1250\n",
        "region,weight\nZürich,0.5\nregion,weight\n007,0.011\nNA,1.25E+03\n",
        '{"Zürich": 0.5, "007": 0.011, "NA": 1250}',
        '[["Zürich", 0.5], ["007", 0.011], ["NA", 1250]]',
        '{"region": ["Zürich", "007", "NA"], "weight": [0.5, 0.011, 1250]}',
        '{"r": "Zürich", "w": 0.5}\n{"r": "007", "w": 0.011}\n{"r": "NA", "w": 1250}\n',
    ],
)
def test_labelled_weights(saved, content):
    table = read_table(saved(content), rank=1, labelled=True)
    assert (table.labels, table.values.tolist()) == (LABELS, WEIGHTS)


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("007,3\n010,2\n", ["007", "010"]),
        ("face,weight\n1,3\n2,2\n", ["1", "2"]),
        ("weight,face\n3,1\n2,2\n", ["1", "2"]),
        ("NA,3\nnull,2\n", ["NA", "null"]),
        ("heads,tails\n3,2\n", ["heads", "tails"]),
        ("[0-10),3\n[10-20],2\n", ["[0-10)", "[10-20]"]),
        ("#ff0000,3\n#00ff00,2\n", ["#ff0000", "#00ff00"]),
        ('"Paris, Texas",3\n"a;b",2\n', ["Paris, Texas", "a;b"]),
        ("Shell,3\nTotal,2\n", ["Shell", "Total"]),
    ],
)
def test_labels_stay_as_typed(saved, content, labels):
    table = read_table(saved(content), rank=1, labelled=True)
    assert (table.labels, table.values.tolist()) == (labels, [3, 2])


@pytest.mark.parametrize(
    "content",
    [
        "1,-0.25\n-0.25,2.5\n",
        "1.0e+00 -2.5e-01\n-2.5e-01 2.5e+00\n",
        "a,b\n1,-0.25\n-0.25,2.5\n",
        "a,1,-0.25\nb,-0.25,2.5\n",
        ",a,b\na,1,-0.25\nb,-0.25,2.5\n",
        ",b,a\na,-0.25,1\nb,2.5,-0.25\n",
        ",0,1\n0,1,-0.25\n1,-0.25,2.5\n",
        "id,007,NA\n007,1,-0.25\nNA,-0.25,2.5\n",
        '"a" "b"\n"a" 1 -0.25\n"b" -0.25 2.5\n',
        "Covariances;;\n;;\n;1Y;2Y\n1Y;1;−0,25\n2Y;(0,25);250%\n",
        "[[1, -0.25], [-0.25, 2.5]]",
        '{"a": {"a": 1, "b": -0.25}, "b": {"a": -0.25, "b": 2.5}}',
    ],
)
def test_matrices(saved, content):
    assert read_array(saved(content), rank=2).tolist() == COV


@pytest.mark.parametrize(
    "content",
    [
        "1.5\n2\n0.25\n",
        "1.5,2,0.25",
        "x\n1.5\n\n2\n0.25",
        "Run 7\n\nx\n1,5\n2\n0,25\n",
        "1,5\n2,0\n0,25\n",
        ",0\n0,1.5\n1,2\n2,0.25\n",
        "[1.5, 2, 0.25]",
    ],
)
def test_vectors(saved, content):
    assert read_array(saved(content), rank=1).tolist() == [1.5, 2, 0.25]


def test_the_rank_settles_what_a_comma_is(saved):
    path = saved("3,5\n1,25\n")
    assert read_array(path, rank=1).tolist() == [3.5, 1.25]
    assert read_array(path, rank=2).tolist() == read_array(path).tolist() == [[3, 5], [1, 25]]


@pytest.mark.parametrize(
    ("content", "rank", "values"),
    [
        ("100 200 300\n", 1, [100, 200, 300]),
        ("400 120\n120 900\n", 2, [[400, 120], [120, 900]]),
        ("1 050\n2 340\n", 1, [1050, 2340]),
        ("567\n1 234\n", 1, [567, 1234]),
        ("1\xa0234\n2\xa0340\n", 1, [1234, 2340]),
        ("a 2024\nb 1990\nc 3\n", 1, [2024, 1990, 3]),
    ],
)
def test_a_space_parts_numbers_or_groups_digits(saved, content, rank, values):
    assert read_array(saved(content), rank=rank).tolist() == values


def test_integers_keep_every_digit(saved):
    assert read_array(saved(f"{2**63 - 1}\n-1\n")).tolist() == [2**63 - 1, -1]
    assert read_array(saved(f"{2**64 - 1}\n1\n")).tolist() == [2**64 - 1, 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,10\n2,20\n", "line 1: '1,10' could be a label and a number"),
        ("1 120\n2 340\n", "line 1: '1 120' could be one number or several"),
        ("x\n170 165 180\n172 168 190\n175\n", "line 2: '170 165 180' could be one number or several"),
        ("region,2024\nnorth,1500\nsouth,2\n", "line 1: 'region 2024' could be a heading or data"),
        ("Table 1\n\nnorth 3\nsouth 2\n", "line 1: 'Table 1' could be a heading or data"),
        ('{"none": 25, "partial": 25, "total": 50}', "row 3: 'total' could be the sum of the others, or data"),
        ('a,"1,234"\nb,2\n', "line 1: '1,234' could be 1234 or 1.234"),
        ("a;2\nb;1.234\n", "line 2: '1.234' could be 1.234 or 1234"),
        ("a;0,5\nb;0.25\n", "line 1: '0,5' has a decimal comma, but '0.25' .*line 2"),
        ("r,w\na,1\n\nb,\n", "line 4: a cell is empty"),
        ("r,w\na,n/a\nb,1\n", "line 2: 'n/a' is not a number"),
        ("a,n/a\nb,1\n", "line 1: 'n/a' is neither a number nor a heading"),
        ("a,\nb,1\nc,2\n", "line 1: 'a' could be a title"),
        ("r,w\n,1\nb,1\n", "line 2: the label is empty"),
        ("1.5x\n2\n3\n", "line 1: '1.5x' is not a number"),
        ("w\nabout 1.5\n2\n3\n", "line 2: 'about 1.5' is not a number"),
        ("r,w\na,1\nb,0,5\n", "line 3: there are 3 cells, but 2 in the header"),
        ("a,50%\nb,30\n", "line 2: '30' stands among percentages"),
        ("r,x,y\na,1,2\nb,3,4\n", r"2 columns of numbers \(x, y\)"),
        ('a,1\n"b,2\nc,3\n', "line 2: a quotation mark is never closed"),
        ("a,1\nb,1e999\n", "line 2: '1e999' is beyond float64"),
        ("region,weight\n", "line 1: 'region' is not a number"),
        ("\n \n", "is empty"),
        ('{"a": 1,\n"a": 2}', "'a' is given twice"),
        ('{"a": 1,\n"b": }', "line 2: this is not valid JSON"),
        ("[1, null]", "row 2: 'null' is not a number"),
        (b"PK\x03\x04....", "Save the sheet as CSV"),
        (b"\x00\x00\x01\x02" * 9, "not text"),
        (b"\x93NUMPY\x01", "as an array of numbers"),
        (b"PAR1....", "as Parquet"),
    ],
)
def test_refusals_name_the_line_and_the_cause(saved, content, message):
    with pytest.raises(vr.ParameterError, match=message) as caught:
        read_table(saved(content), rank=1, labelled=True)
    assert "x.csv" in str(caught.value)


@pytest.mark.parametrize("text", ["region,weight\nnorth,3\nsouth,2", "3\n2", "3 2", '{"north": 3, "south": 2}'])
@pytest.mark.parametrize("fenced", ["```csv\n{}\n```\n", "\r\n````\r\n{}\r\n````"])
def test_a_markdown_fence_is_ignored(saved, fenced, text):
    assert read_array(saved(fenced.format(text)), rank=1).tolist() == [3, 2]


def test_a_fenced_file_keeps_its_line_numbers(saved):
    with pytest.raises(vr.ParameterError, match="line 4: 'x' is not a number"):
        read_array(saved("```\nr,w\na,1\nb,x\nc,2\n```\n"), rank=1)


def test_a_long_file_is_read_exactly_and_its_late_faults_are_found(saved):
    values = np.random.default_rng(1).normal(size=(1500, 2))
    text = "Title\nx,y\n" + "".join(f"{a!r},{b!r}\n" for a, b in values.tolist())
    np.testing.assert_array_equal(read_array(saved(text)), values)
    with pytest.raises(vr.ParameterError, match="line 1503: 'nan'"):
        read_array(saved(text + "1,nan\n"))
    assert read_array(saved("1\n" * 1500 + "2.5\n"))[-2:].tolist() == [1, 2.5]
    assert read_array(saved("1\n" * 1500 + f"{2**63 + 1}\n"))[-2:].tolist() == [1, 2**63 + 1]


def test_npy_and_parquet(tmp_path):
    np.save(tmp_path / "a.npy", np.arange(8).reshape(2, 2, 2))
    assert read_array(tmp_path / "a.npy").shape == (2, 2, 2)
    pq.write_table(pa.table({"a": COV[0], "b": COV[1], "__index_level_0__": ["a", "b"]}), tmp_path / "c.parquet")
    assert read_array(tmp_path / "c.parquet", rank=2).tolist() == COV
    pq.write_table(pa.table({"region": LABELS, "weight": WEIGHTS}), tmp_path / "w.parquet")
    table = read_table(tmp_path / "w.parquet", rank=1, labelled=True)
    assert (table.labels, table.values.tolist()) == (LABELS, WEIGHTS)


def test_a_pickle_is_never_opened(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}, 1], object))
    with pytest.raises(vr.ParameterError, match="allow_pickle"):
        read_array(tmp_path / "a.npy")


def test_lines_from_a_file_and_from_standard_input(saved, monkeypatch):
    content = "Zoë, Jr\r\n\r\n 007\r\nNA".encode("utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert read_lines(saved(content)) == read_lines("-") == ["Zoë, Jr", " 007", "NA"]


def test_a_missing_file(tmp_path):
    with pytest.raises(vr.ParameterError, match=r"Can't read .*absent.csv: No such file"):
        read_array(tmp_path / "absent.csv")


PIECES = [*'1 07 .5 a NA % , , ; " [ ] { } : - # sep='.split(), " ", "\t", "\n", "\n"]


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=14), st.sampled_from([None, 1, 2]), st.booleans())
def test_any_text_gives_numbers_or_a_clear_error(tmp_path_factory, pieces, rank, labelled):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces))
    try:
        values = read_table(path, rank=rank, labelled=labelled).values
    except vr.ParameterError as error:
        assert "any.csv" in str(error)
    else:
        assert values.size and np.isfinite(values).all()


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_a_column_headed_as_weights_is_never_taken_for_the_labels(saved, order):
    rows = [["weight", "price", "name"], ["5", "12", "a"], ["1", "7", "b"], ["2", "4", "c"]]
    path = saved("".join(",".join(row[k] for k in order) + "\n" for row in rows))
    if order[0] == 1:
        assert read_table(path, rank=1, labelled=True).values.tolist() == [5, 1, 2]
    else:
        with pytest.raises(vr.ParameterError, match=r"as in .*#weight\.$"):
            read_table(path, rank=1, labelled=True)


def test_an_empty_label_names_its_column_and_the_way_around_it(saved):
    path = saved("goals,matches,remark\n0,12,\n1,7,most in May\n2,4,\n")
    with pytest.raises(vr.ParameterError, match=r"line 2: the label is empty, in column 3.*#matches\.$"):
        read_table(path, rank=1, labelled=True)
    assert read_array(f"{path}#matches").tolist() == [12, 7, 4]
