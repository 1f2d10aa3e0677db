"""Graph files: each must give the right graph, or one clear message."""

import codecs
import datetime as dt
import gzip

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import graphsieve as gs
from support.graphs import edges_of, rows_of


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("e.csv", "src,dst\n1,2\n2,3"),
        ("e.csv", "\ufeffSource,Target\r\n1,2\r\n\r\n2,3\r\n,\r\n"),
        ("e.csv", "to;from\r2;1\r3;2\r"),
        ("e.csv", "# made today\n src , dst \n 1 ,\t2\n2 , 3 \n"),
        ("e.csv", '"src","dst"\n"1", "2"\n2 ,"3" \n'),
        ("e.csv", "1,2\n2,3\n"),
        ("e.csv", "src,dst\n1,2\n2,3\n".encode("utf-16")),
        ("e.tsv", "src\tdst\n1\t2\n2\t3\n"),
        ("E.CSV.gz", gzip.compress(b"src|dst\n1|2\n2|3\n", mtime=0)),
        ("e.txt", "# FromNodeId\tToNodeId\n1\t2\n# more\n2\t3\n"),
        ("e.txt", "% note\n 1  2 \n\n2\t3\n"),
        ("e.txt", "src dst\n1 2\n2 3\n"),
        ("e.edges", "1 2 0.5\n2 3 0.25\n"),
        ("e.txt", "1 2 0,5\n2 3 0,25\n"),
        ("e.csv", "1;2;0,5\n2;3;0,25\n"),
        ("e.txt", "node1 node2\n1 2\n2 3\n"),
        ("e.txt", '"From Id" "To Id"\n"1"  2\n2 "3"\n'),
        ("e.txt", "My small graph\n1 2\n2 3\n"),
        ("e.csv", "Payments in March\n1,2\n2,3\n"),
        ("e.csv", "Payments from A to B\nExported:,today,\n\nsource_id,target_id\n1,2\n2,3\n"),
        ("e.csv", "sep=;\nsrc;dst;\n1;2;\n2;3;\n;;\n"),
        ("e.csv", "src,dst\n1,2,\n2,3,\n"),
        ("e.csv", ",source,from,to\n0,web,1,2\n1,app,2,3\n"),
        ("e.csv", "# target,source\n2,1\n3,2\n"),
        ("e.csv", 'src,dst\n1,2\n# a "note, here\n%\n#another\nsrc,dst\n2,3\n'),
        ("e.csv", "```csv\nsrc,dst\n1,2\n2,3\n```\n"),
        ("e.csv", codecs.BOM_UTF16_BE + "src\tdst\r\n1\t2\r\n2\t3".encode("utf-16-be")),
        ("e.csv", "src,dst\n1,2\n2,3\n".encode("utf-16-be")),
        ("e.csv", "src,dst\n1,2\n2,3\n".encode("utf-16-le")),
        ("e.csv", gzip.compress(b"src,dst\n1,2\n2,3\n", mtime=0)),
        ("e.csv.zst", pa.compress(b"src,dst\n1,2\n2,3\n", "zstd", asbytes=True)),
        ("e.jsonl", '\ufeff// note\r\n{"src": 1, "dst": 2}\r\n \r\n{"dst": 3, "src": 2, "x": {}}'),
        ("e.json", '[\n{"From": 1, "To": 2},\n{"From": 2, "To": 3}]'),
    ],
)
def test_spellings_of_one_graph(load, name, content):
    assert edges_of(load(name, content)) == [(1, 2), (2, 3)]


@pytest.mark.parametrize(
    "odd", ["07", "NA", "1e5", "+7", "-0", "0x7", "18446744073709551616", "#tag"]
)
def test_one_odd_id_keeps_all_ids_text(load, odd):
    graph = load("e.csv", "src,dst\n" + "7,8\n" * 3000 + f"{odd},7\n")
    assert edges_of(graph)[-2:] == [("7", "8"), (odd, "7")]


def test_quotes_keep_what_is_inside_them(load):
    graph = load("e.csv", 'src,dst\n" a ", "x,""y""\nz" \n a ,5" pipe\n')
    assert edges_of(graph) == [(" a ", 'x,"y"\nz'), ("a", '5" pipe')]


def test_properties_get_the_type_that_all_their_values_have(load):
    graph = load(
        "e.csv",
        "src,dst,n,x,zip,ok,day,at,utc,long\n"
        "1,2,5,1.5,01234,true,2024-01-31,2024-01-31 12:00,2024-01-31T12:00:00Z,12345678901234567890\n"
        "2,3,,2,56789,FALSE,,2024-02-01T00:00:01.5,2024-01-31T12:00:00+00:00,1\n",
    )
    assert list(graph.info()["edge_properties"].values()) == [
        *["int64", "double", "string", "bool", "date32[day]"],
        *["timestamp[us]", "timestamp[us, tz=UTC]", "decimal128(38, 0)"],
    ]
    noon = dt.datetime(2024, 1, 31, 12, tzinfo=dt.UTC)
    assert graph.count("()-[e]->() WHERE e.utc = $noon", params={"noon": noon}) == 2


def values_of(graph):
    return graph.cypher("MATCH (a)-[e]->() RETURN e.x AS x ORDER BY a.id")["x"].to_pylist()


def with_values(cells, separator=";"):
    rows = [["src", "dst", "x"], *([str(n), "0", f'"{cell}"'] for n, cell in enumerate(cells))]
    return "".join(separator.join(row) + "\n" for row in rows)


DAY, EVENING = dt.date(2024, 4, 3), dt.datetime(2024, 4, 3, 17, 5)


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1.234,5", "-7"], {}, [1234.5, -7]),
        (["1,234.5", "12,34,567"], {}, [1234.5, 1234567]),
        (["1\u00a0234,5", "\u22120,25"], {}, [1234.5, -0.25]),
        (["1'234.5", "1e3"], {}, [1234.5, 1000]),
        (["1.234.567", "12"], {}, [1234567, 12]),
        (["0.125", "1.234"], {}, [0.125, 1.234]),
        (["1.234"], {"decimal": ","}, [1234]),
        (["1,234"], {"decimal": ","}, [1.234]),
        (["5", "NA", "\\N"], {}, [5, None, None]),
        (["NA", "US"], {}, ["NA", "US"]),
        (["007", "12", "1.5"], {}, ["007", "12", "1.5"]),
        (["12", "1.5"], {"text_columns": ["x"]}, ["12", "1.5"]),
        (["03/04/2024", "13/4/24"], {}, [DAY, dt.date(2024, 4, 13)]),
        (["4/3/2024", "4/13/2024"], {}, [DAY, dt.date(2024, 4, 13)]),
        (["03/04/2024"], {"date_order": "dmy"}, [DAY]),
        (["04-03-2024 5:05 PM"], {"date_order": "mdy"}, [EVENING]),
        (["3.4.2024", "2024/04/03", "3 Apr 2024", "03-APR-24", "April 3rd, 2024"], {}, [DAY] * 5),
        (["03.04.2024 17:05", "2024-04-03T17:05:00"], {}, [EVENING] * 2),
        (["Wed, 03 Apr 2024 19:05:00 +0200"], {}, [EVENING.replace(tzinfo=dt.UTC)]),
        (["1 Jan 2024 12:00 am", "n/a"], {}, [dt.datetime(2024, 1, 1), None]),
    ],
)
def test_spellings_of_values(load, cells, options, expected):
    assert values_of(load("e.csv", with_values(cells), **options)) == expected


def test_other_columns_settle_a_doubt_and_info_tells(load, cli):
    text = "Title;;\n\nfrom;to;x;fee;on;off\n1;Zoë;1.234;0,5;03/04/2024;25/12/2024\n"
    with pytest.warns(gs.GraphsieveWarning, match="read as cp1252, as in 'Zoë'"):
        graph = load("e.csv", text.encode("cp1252"))
    assert graph.count("(a)-[{x: 1234, on: date('2024-04-03')}]->({id: 'Zoë'})") == 1
    shown = " ".join(cli("info", "e.csv").stdout.split())
    for words in ("semicolon", "header line 3", "cp1252", "x a decimal comma", "on the day first"):
        assert words in shown
    assert values_of(load("e.csv", "src,dst,x\n1,2,1.234\n")) == [1.234]


@pytest.mark.parametrize("encoding", ["cp1250", "cp1251", "cp932"])
def test_a_named_encoding(load, encoding):
    name = {"cp1250": "Małgorzata", "cp1251": "Иван", "cp932": "表ポ"}[encoding]
    graph = load("e.csv", f"src|dst\n{name}|x\n".encode(encoding), encoding=encoding)
    assert edges_of(graph) == [(name, "x")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_values(["1", "2", "about 3"]), "line 4: 'x' is 'about 3', so the whole column is"),
        (with_values(["1 €", "2 €"]), "line 2: 'x' is '1 €'"),
        (with_values(["2024-01-31", "2024-02-30"]), "line 3: .* not as times"),
        (with_values(["1", "#DIV/0!"]), "line 3: 'x' is #DIV/0!, which is read as null"),
        ("src,dst\nZoe\u0308,Zoë\n", "line 2: .* has an accent as a character of its own"),
        ("src,dst\n1,2\nTotal,1\n", "line 3: the row 'Total' is read like any other"),
        ("src,dst,type\n1,2,PAID\n2,3,Paid.\n", "'PAID' and 'Paid.' are two types"),
        ('src,dst,type\n1,2,PAID\n2,3," PAID"\n', "'PAID' and ' PAID' are two types"),
        (":START_ID,:END_ID,:TYPE\n1,2,PAID\n2,3,paid\n", "'PAID' and 'paid' are two types"),
        ("src,dst\n1,2.0\n2,1.0\n", "ids such as '2.0', which is not the node '2'"),
        ("a,b\nfrom,to\nc,d\n", "the header is on line 2"),
    ],
)
def test_what_may_not_be_meant_warns(load, content, message):
    with pytest.warns(gs.GraphsieveWarning, match=message):
        load("e.csv", content)


def test_a_first_row_of_words_is_an_edge_if_the_rest_shows_it(load):
    assert len(edges_of(load("e.csv", "ash,birch\nbirch,cedar\n"))) == 2
    assert len(edges_of(load("e.csv", "P1,P2\nP3,P4\n"))) == 2
    assert len(edges_of(load("e.csv", "a,b,1.5\nc,d,2\n"))) == 2
    assert len(edges_of(load("e.csv", "a,b\nc,d\n", header=False))) == 2
    assert edges_of(load("e.csv", "a,b\nc,d\n", src_column="b", dst_column="a")) == [("d", "c")]
    assert edges_of(
        load("e.csv", "x,1,2\n", src_column="dst", dst_column="weight", header=False)
    ) == [(1, 2)]


def test_a_line_inside_quotes_is_no_comment(load):
    assert values_of(load("e.csv", with_values(["a\n# b\nsrc;dst;x\nc"]))) == [
        "a\n# b\nsrc;dst;x\nc"
    ]


def test_a_node_that_is_listed_twice_is_named_with_both_lines(load, tmp_path):
    (tmp_path / "n.csv").write_text('id,note\n1,"two\nlines"\n\n2,\n1,\n')
    with pytest.raises(gs.InputError, match="line 6: the id 1 is already in line 2"):
        load("e.csv", "1,2\n", nodes=tmp_path / "n.csv")


def test_a_folder_of_nodes_and_edges(tmp_path):
    (tmp_path / "nodes.csv").write_text("id,labels,x\n1,A; B,5\n2,,\nlast,B,7\n")
    (tmp_path / "edges.csv").write_text("src,dst,type\n1,2,T\n")
    (tmp_path / "notes.txt").write_text("not a graph")
    for graph in (
        gs.load(tmp_path),
        gs.load(tmp_path / "*.csv"),
        gs.load(tmp_path / "edges.csv", nodes=tmp_path / "nodes.csv"),
    ):
        assert rows_of(graph.match("(a:A:B {x: 5})-[:T]->(b), (c:B)")) == {("1", "2", "last"): 1}


def test_parquet_files_folders_and_globs(tmp_path):
    folder = tmp_path / "odd [name]" / "edges.parquet"
    for number, kind in enumerate([pa.int32(), pa.int64()]):
        part = folder / f"year=202{number}" / "part-0.parquet"
        part.parent.mkdir(parents=True)
        pq.write_table(pa.table({"a": pa.array([number], kind), "b": [number + 1]}), part)
    (folder / "_SUCCESS").touch()
    names = {"src_column": "a", "dst_column": "b"}
    for source in (folder, folder.parent, tmp_path / "*" / "edges.parquet" / "**" / "*.parquet"):
        graph = gs.load(source, **names)
        assert edges_of(graph) == [(0, 1), (1, 2)]
        assert rows_of(graph.match("(a)-[{year: 2021}]->()")) == {(1,): 1}
    assert edges_of(gs.load(part, **names)) == [(1, 2)]


@pytest.mark.parametrize(
    ("name", "content", "labeled"),
    [
        ("g.graph", "t 4 2\nv 0 5 1\nv 1 6 2\nv 2 5 1\nv 3 5 0\ne 0 1\ne 2 1\n", True),
        ("g.gfu", "#g\n4\n5\n6\n5\n5\n3\n0 1\n1 0\n2 1\n", True),
        ("g.lad", "4\n1 1\n2 0 2 \n1 1\n0\n", False),
        ("g.clq", "c note\np edge 4 2\ne 1 2\ne 3 2\n", False),
    ],
)
def test_solver_formats(load, name, content, labeled):
    graph = load(name, content)
    first = int(name.endswith("clq"))
    assert (graph.node_count, graph.edge_count, graph.directed) == (4, 2, False)
    assert rows_of(graph.match("()-->(b)-->()")) == {(first + 1,): 2}
    assert graph.info()["labels"] == ({"5": 3, "6": 1} if labeled else {})


def test_loops_directions_and_edge_labels_in_solver_formats(load, tmp_path):
    assert load("g.lad", "2\n2 0 1\n1 0\n").count("(a)--(a)") == 1
    assert edges_of(load("g.gfd", "#g\n2\nA\nA\n2\n0 1\n1 0\n")) == [(0, 1), (1, 0)]
    nodes = "v 0 0 1\nv 1 0 2\nv 2 0 1\n"
    (tmp_path / "q.graph").write_text("t 2 1\nv 0 0 1\nv 1 0 1\ne 0 1 0\n")
    assert load("g.graph", f"t 3 2\n{nodes}e 0 1\ne 1 2\n").count(tmp_path / "q.graph") == 4
    assert load("g.graph", f"t 3 2\n{nodes}e 0 1 0\ne 1 2 1\n").count(tmp_path / "q.graph") == 2


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("e.csv", "", "has no rows"),
        ("e.csv", "hunter,prey\na,b\n", "no column is called src.*--src-column"),
        ("e.csv", "src,dst,x,src\n1,2,3,4\n", "two columns are called 'src'"),
        ("e.csv", "# note\nsrc,dst\n1,2\n3\n", "line 4: expected 2 values, but found 1"),
        ("e.csv", 'src,dst\n1,2\n3,"4\n5,6\n', "line 3: a quoted value is not closed"),
        ("e.csv", b"src,dst\nZo\xc3\xab,x\nZo\xeb,x\n", "line 3: this is not valid UTF-8"),
        ("e.csv", "src,dst\n Иван,x\n".encode("cp1251"), "line 2: .* --encoding"),
        ("e.csv", "src,dst\nMałgorzata,x\n".encode("cp1250"), "line 2: .* --encoding"),
        (
            "e.csv",
            "src,dst,on\n1,2,\n1,2,03/04/2024\n",
            "line 3: 'on' is '03/04/2024'.* --date-order",
        ),
        ("e.csv", "src;dst;x\n1;2;5\n1;2;1.234\n", "line 3: 'x' is '1.234'.* --decimal"),
        ("e.csv", 'src,dst,x\n1,2,"1,234"\n', "line 2: .* --decimal"),
        ("e.csv", "src,dst,x\n1,2,3\nAll,,3\n", "line 3: the target is missing"),
        (
            "e.csv.zst",
            pa.compress(b"src,dst\n1,2\n" * 99, "zstd", asbytes=True)[:-5],
            "cannot read",
        ),
        ("e.jsonl", '{"src": 1, "dst": 2}\n{"src": 1, "d', "line 2, column 12"),
        ("e.jsonl", '{"src": 1, "dst": 2}\n\n{"src": 1}', "line 3: the target is missing"),
        ("e.xlsx", "PK", "cannot read this as a workbook"),
        ("e.duckdb", "x", "not a DuckDB database"),
        ("e.csv", "src,dst\n1,\n", "line 2: the target is missing"),
        ("e.csv.gz", gzip.compress(b"src,dst\n1,2\n" * 99, mtime=0)[:-12], "cannot read"),
        ("e.txt", "1 2\n\n3 4 5\n", "line 3: expected 2 values"),
        ("e.txt", "hunter prey\n1 2\n", "looks like a header"),
        ("e.parquet", "PAR1", "cannot read this as Parquet"),
        ("e.docx", "x", "cannot tell the format"),
        ("g.graph", "t 2 2\nv 0 0 1\nv 1 0 1\ne 0 1\n", "declares 2 edges but lists 1"),
        ("g.graph", "t 1 1\nv 0 0 1\ne 0 1\n", "line 3: expected an edge between listed nodes"),
        ("g.gfu", "#g\n3\nA\n", "ends before the number of edges"),
        ("g.lad", "2\n2 1\n1 0\n", "line 2: expected a degree and that many"),
        ("g.lad", "2\n1 1\n1 2\n", "line 3: expected neighbours below 2"),
        ("g.clq", "p edge 2 1\ne 0 1\n", "line 2: expected nodes from 1 to 2"),
        ("g.gsv", "nothing", "not a whole snapshot"),
    ],
)
def test_a_faulty_file_is_named_with_its_fault(load, name, content, message):
    with pytest.raises(gs.InputError, match=message) as raised:
        load(name, content)
    assert name in str(raised.value)


def test_a_wrong_path_is_explained(tmp_path):
    (tmp_path / "edges.csv").write_text("src,dst\n1,2\n")
    with pytest.raises(gs.InputError, match=r"Did you mean 'edges\.csv'"):
        gs.load(tmp_path / "egdes.csv")
    (tmp_path / "edges.txt").write_text("1 2\n")
    with pytest.raises(gs.InputError, match=r"both edges\.csv and edges\.txt"):
        gs.load(tmp_path)
