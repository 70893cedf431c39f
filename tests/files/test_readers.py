"""Files as people save them: the same graph as from a clean file, or a message with the fix."""

import bz2
import gzip
import lzma
import zipfile

import pandas as pd
import pytest

import neocores as nc
from neocores.connector.files import text
from tests.accounting import read_multilayer, read_signed, read_temporal

CLEAN = "source,target,sign\nJosé,007,2.5\n007,7,-1\nNA,José,-1500.25\n"
WANTED = [["007", "7", -1], ["007", "José", 2.5], ["José", "NA", -1500.25]]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
ROWS = CLEAN.split("\n", 1)[1]


FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "decomposed accent": CLEAN.replace("é", "e\u0301", 1),
    "windows lines": CLEAN.replace("\n", "\r\n") + "\x1a",
    "mac lines": CLEAN.replace("\n", "\r").rstrip(),
    "decimal commas": SEMICOLONS,
    "thousands": SEMICOLONS.replace("1500", "1.500"),
    "quoted thousands": CLEAN.replace("-1500.25", '"-1,500.25"'),
    "minus sign": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "pipes": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "comments": "# made, by, hand\n" + CLEAN.replace("\n007", "\n# a, b, c\n% more\n007"),
    "commented header": "# Ratings\n# FromNodeId\tToNodeId\tSign\n" + ROWS.replace(",", "\t"),
    "title": "Ratings of 2024,,\nmade by, our, team\n,,\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "fence": f"```csv\n{CLEAN}```\n",
    "header spelling": ' Source ID ,"TARGET", Rating (stars)\n' + ROWS,
    "from to": "from,to,weight\n" + ROWS,
    "src dst": "src,dst,rating\n" + ROWS,
    "other columns": "n,sign,target,source,weight\n0,2.5,007,José,9\n1,-1,7,007,9\n2,-1500.25,José,NA,9\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "repeated header": CLEAN.replace("\nNA", "\nsource,target,sign\nNA"),
    "no header": ROWS,
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "bzip2 -1": bz2.compress(CLEAN.encode(), 1),
    "xz": lzma.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_file(save, form):
    assert read_signed(save(FORMS[form]), weighted=True).to_frame().values.tolist() == WANTED


def test_zip_and_parquet(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("data/edges.csv", CLEAN)
        archive.writestr("__MACOSX/._edges.csv", "junk")
    pd.DataFrame(WANTED, columns=["Src", "Dst", "Weight"]).to_parquet(tmp_path / "a.parquet")
    for name in ("a.zip", "a.parquet"):
        assert read_signed(tmp_path / name, weighted=True).to_frame().values.tolist() == WANTED


@pytest.mark.parametrize(
    ("rows", "nodes"),
    [
        ("1,2,a\n10,-3,a", [-3, 1, 2, 10]),
        ("1,2,a\n01,2,a", ["01", "1", "2"]),
        ("1,99999999999999999999,a", ["1", "99999999999999999999"]),
        (
            "9223372036854775807,9223372036854775808,a",
            ["9223372036854775807", "9223372036854775808"],
        ),
        ("null,None,a\n#rust,#go,a", ["#go", "#rust", "None", "null"]),
        ('"Doe, J.","say ""hi""",a', ["Doe, J.", 'say "hi"']),
    ],
)
def test_ids_stay_as_typed(save, rows, nodes):
    assert read_multilayer(save(f"source,target,layer\n{rows}")).nodes.tolist() == nodes


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Ann,bob,a\nann,bob,a", "'Ann' and 'ann' look alike"),
        ("1,2,work\n1,2,Work.", "layers 'work' and 'Work.' look alike"),
        ("1,2,a\n1.0,2,a", "'1' and '1.0' look alike"),
        ("1,2,a\n#DIV/0!,2,a", "among ids that are whole numbers"),
    ],
)
def test_names_that_were_probably_damaged_are_pointed_out(save, rows, message):
    with pytest.warns(nc.NeocoresWarning, match=message):
        read_multilayer(save(f"source,target,layer\n{rows}"))


@pytest.mark.parametrize(
    ("first", "second", "options"),
    [
        ("2024-02-01 10:00", "2024-02-13T10:00Z", {}),
        ("01/02/2024 10:00", "13/02/2024 10:00", {}),
        ("2/1/24 10:00 AM", "2/13/24 10:00 AM", {}),
        ("01.02.2024 10:00", "13.02.2024 10:00", {"dayfirst": True}),
        ("2024/02/01 10:00", "13 Feb 2024 10:00", {}),
        ("1706781600", "1.7078184E+09", {}),
    ],
)
def test_dates(save, first, second, options):
    graph = read_temporal(
        save(f"from;to;Timestamp\n1;2;{first}\n1;2;{second}"), window="1h", **options
    )
    assert graph.start.tolist() == [0, 12 * 24]
    assert graph.clock.origin == 1_706_781_600 * 10**6


def test_spreadsheet_day_numbers_are_pointed_out(save):
    with pytest.warns(nc.NeocoresWarning, match="day numbers|window") as caught:
        read_temporal(save("from,to,date\n1,2,45352.41\n1,2,45353.5"), window="1h")
    assert "day numbers" in str(caught[0].message)


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        ("from,to,date\n1,2,01/02/2024", "day or the month first.*dayfirst=", {"dayfirst": False}),
        (
            "from,to,created,date\n1,2,5,6",
            r"any of \['created', 'date'\].*columns=",
            {"columns": {"time": "date"}},
        ),
        ("from,to,date,time\n1,2,2024-01-01,10:00", "any of", {"columns": ["time=date"]}),
        ("who,whom,moment\n1,2,3", "is the source.*columns=", {"columns": "source,target,time"}),
        (
            "5 1 2\n1 2 3\n2 1 9",
            "which one is the time.*columns=",
            {"columns": ["time", "source", "target"]},
        ),
        ("from;to;time\n1;2;1.234", "decimal=", {"decimal": ","}),
        (
            "from,to,time\nЖанна,Юрий,1".encode("cp1251"),
            "Line 2 .*encoding=",
            {"encoding": "cp1251"},
        ),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(save, content, message, options):
    with pytest.raises(nc.InputError, match=message):
        read_temporal(save(content), window="1h")
    assert read_temporal(save(content), window="1h", **options).edge_count > 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# note\n\n" + CLEAN + "a,b\n", r"no value between 'a' and 'b' \(line 7\)"),
        (CLEAN + '"two\nlines",b,1\na,b,much\n', r"'much' .*\(line 7\)"),
        (CLEAN + ",b,1\n", "source or target, such as line 5"),
        (CLEAN + "a,b,1,2,3\n", "Line 5 .* has 5 cells"),
        (CLEAN + "a,b,1\n" * 500 + "a,b,1,2,3,4\n", "Line 505 .* has 6 cells"),
        (CLEAN + '"a,b,1\n', "Line 5 .* quote"),
        ("", "no rows"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + b"x" * 99, "not text"),
        (gzip.compress(CLEAN.encode())[:-12], "whole, readable"),
        (b"PAR1 cut short", "damaged Parquet"),
    ],
    ids=range(10),
)
def test_broken_files(save, content, message):
    with pytest.raises(nc.InputError, match=message):
        read_signed(save(content))


def test_limits_on_size(save, monkeypatch):
    for read, content in [
        (read_multilayer, f"1 {10**12} {10**12}\n1 1 2"),
        (read_multilayer, f"{10**12} 2 2\n1 1 2"),
        (read_temporal, f"1 {10**12} 1\n0 0 1"),
        (read_signed, f"# {10**12}\n0\t1\t1"),
    ]:
        with pytest.raises(nc.InputError, match="declares 1,000,000,000,000"):
            read(save(content))
    monkeypatch.setattr(text, "MAX_BYTES", 10_000)
    for content in (CLEAN * 999, gzip.compress(CLEAN.encode() * 999)):
        with pytest.raises(nc.InputError, match="the limit for a file"):
            read_signed(save(content))


def test_the_field_s_own_formats(save):
    paper = read_multilayer(save("3 5 5\n1 1 2\n3 2 4\n"))
    assert (paper.layers, paper.nodes.tolist(), paper.edge_count) == (
        ["1", "2", "3"],
        [1, 2, 3, 4, 5],
        2,
    )
    assert read_multilayer(save("1 2 3\n1 1 2\n"), ["layer", "source", "target"]).edge_count == 2
    assert (
        read_temporal(save("9 3 2\n2 0 1\n3 0 1\n")).summary().items()
        >= {"windows": 9, "nodes": 3}.items()
    )
    assert read_signed(save("# 4\n0\t1\t-1\n")).nodes.tolist() == [0, 1, 2, 3]
    konect = save("% asym signed\n% 2 3 3\n1 2 -1 100\n2 3 +1 101\n", "out.wiki")
    assert read_signed(konect).weight.tolist() == [-1, 1]
    assert read_temporal(konect).start.tolist() == [0, 1]
    save("layerID layerLabel\n1 work\n2 bar\n", "x_layers.txt")
    save("nodeID nodeLabel\n1 a\n2 b\n3 c\n", "x_nodes.txt")
    for rows in ("2 1 2 1\n", "1 2 2 2 1\n1 1 1 2 1\n"):
        muxviz = read_multilayer(save(rows, "x_multiplex.edges"))
        assert (muxviz.layers, len(muxviz.nodes)) == (["work", "bar"], 3)
        assert muxviz.to_frame().values.tolist() == [[1, 2, "bar"]]
    mpx = save(
        "-- note\n#LAYERS\nz,UNDIRECTED\na,DIRECTED\n\n#ACTORS\nlone\n#EDGES\nu, v, a\n", "x.mpx"
    )
    assert (read_multilayer(mpx).layers, read_multilayer(mpx).nodes.tolist()) == (
        ["z", "a"],
        ["lone", "u", "v"],
    )
    assert read_multilayer(mpx, layers=["z"]).edge_count == 0
