"""Graphs from several tables, against a graph that plain Python puts together."""

import csv
import json
import random
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

import graphsieve as gs

BANK = """
[[nodes]]
source = "customers.csv"
label = "Customer"
key = "id"

[[nodes]]
source = "accounts.csv"
label = "Account"
key = ["bank", "number"]

[[edges]]
source = "accounts.csv"
type = "OWNS"
src = { label = "Customer", key = "owner" }
dst = { label = "Account", key = ["bank", "number"] }

[[edges]]
source = "payments/*.csv"
type = "PAID"
key = "payment_id"
src = { label = "Account", key = ["from_bank", "from_number"] }
dst = { label = "Account", key = ["to_bank", "to_number"] }
"""
PAYMENTS = "payment_id,from_bank,from_number,to_bank,to_number,amount,note\n"
RING = "(a)-[:PAID]->(b)-[:PAID]->(c)-[:PAID]->(a)"


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    return name


@pytest.fixture(autouse=True)
def bank(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("customers.csv", "id,name\n1,Ana\n2,Bo\n")
    write("accounts.csv", "bank,number,owner,balance\n001,1,2,50\n002,1,1,70\n002,2,,90\n")
    write("payments/a.csv", PAYMENTS + "7,001,1,002,1,10,x\n8,002,1,002,2,9,y\n")
    write("payments/b.csv", PAYMENTS + "9,002,2,001,1,8,z\n")
    return write("bank.toml", BANK)


def rows(graph, query):
    return Counter(tuple(row.values()) for row in graph.cypher(query).to_pylist())


def random_tables(rng):
    """Keys that collide across labels, and that hold the signs with which ids are joined."""
    pool = rng.choice([[1, 2, 3, 4], ["a", "a:", ":a", "%3A", "007", "7"]])
    pairs = rng.sample([(x, y) for x in pool for y in pool], 8)
    people = rng.sample(pool, 3)
    return {
        "people": [{"id": key, "age": n} for n, key in enumerate(people)],
        "accounts": [
            {
                "x": x,
                "y": y,
                "owner": rng.choice([None, *people]) if n else people[0],
                "age": f"t{n}",
            }
            for n, (x, y) in enumerate(pairs)
        ],
        "moves": [
            dict(zip("abcdw", (*rng.choice(pairs), *rng.choice(pairs), n), strict=True))
            for n in range(20)
        ],
        "visits": [{"who": rng.choice(people), "to_shop": rng.choice(pool)} for _ in range(9)],
    }


def stored(tables, kind):
    """The graph's source, and each table's."""
    arrow = {name: pa.Table.from_pylist(each) for name, each in tables.items()}
    if kind == "memory":
        return ".", arrow
    if kind == "sqlite":
        with closing(sqlite3.connect("t.db")) as database:
            for name, table in arrow.items():
                database.execute(f"CREATE TABLE {name} ({', '.join(table.column_names)})")
                marks = ", ".join("?" * table.num_columns)
                database.executemany(
                    f"INSERT INTO {name} VALUES ({marks})", [[*r.values()] for r in tables[name]]
                )
            database.commit()
    elif kind == "duckdb":
        with duckdb.connect("t.db") as database:
            for name, table in arrow.items():
                database.from_arrow(table).create(name)
    if kind in ("sqlite", "duckdb"):
        return "t.db", {name: name for name in tables} | {"moves": "SELECT * FROM moves"}
    sources = {}
    for number, (name, table) in enumerate(arrow.items()):
        own = (
            ["csv", "parquet", "jsonl"][number % 3]
            if kind == "mixed"
            else kind.replace("select", "parquet")
        )
        sources[name] = f"data/{name}.{own}"
        write(sources[name], "".join(json.dumps(row) + "\n" for row in tables[name]))
        if own != "jsonl":
            (pq.write_table if own == "parquet" else pyarrow.csv.write_csv)(table, sources[name])
    names = {name: Path(path).name for name, path in sources.items()}
    return "data", {
        n: f"SELECT * FROM '{p}'" for n, p in names.items()
    } if kind == "select" else names


@pytest.mark.parametrize(
    "kind", ["csv", "parquet", "mixed", "memory", "sqlite", "duckdb", "select"]
)
@pytest.mark.parametrize("seed", range(4))
def test_the_graph_is_that_of_the_tables(kind, seed):
    tables = random_tables(random.Random(seed))
    source, sources = stored(tables, kind)
    account, person = {"label": "Account"}, {"label": "Person"}
    graph = gs.load(
        source,
        nodes=[
            {"source": sources["people"], "label": ["Person", "Party"], "key": "id"},
            {"source": sources["accounts"], **account, "key": ["x", "y"]},
        ],
        edges=[
            {"source": sources["accounts"], "type": "OWNS", "src": person | {"key": "owner"}, "dst": account | {"key": ["x", "y"]}},
            {"source": sources["moves"], "type": "PAID", "src": account | {"key": ["a", "b"]}, "dst": account | {"key": ["c", "d"]}},
            {"source": sources["visits"], "src": person | {"key": "who"}, "dst": {"label": "Shop", "key": "to_shop"}},
        ],
    )  # fmt: skip
    people, accounts, moves, visits = tables.values()
    shops = {each["to_shop"] for each in visits}
    assert len(rows(graph, "MATCH (a) RETURN a")) == len(people) + len(accounts) + len(shops)
    assert rows(graph, "MATCH (a:Party) RETURN a.id, a.age") == Counter(
        (*r.values(),) for r in people
    )
    assert rows(graph, "MATCH (p)-[:OWNS]->(a) RETURN a.x, a.y, p.id, a.age") == Counter(
        (*row.values(),) for row in accounts if row["owner"] is not None
    )
    assert rows(graph, "MATCH (a:Account)-[t:PAID]->(b) RETURN a.x, a.y, b.x, b.y, t.w") == Counter(
        (*row.values(),) for row in moves
    )
    assert rows(graph, "MATCH (p:Person)-->(s:Shop) RETURN p.id, s.shop") == Counter(
        (*row.values(),) for row in visits
    )


def test_ids_name_their_label_and_type(bank):
    graph = gs.load(bank)
    assert rows(
        graph, "MATCH (c {name: 'Ana'})-[o]->(a)-[t]->() RETURN c, o, a, t, t.payment_id"
    ) == {("Customer:1", "OWNS:002:1", "Account:002:1", "PAID:8", 8): 1}
    assert graph.count("(a)-[:OWNS]->(b)-[:OWNS]->(a)") == 0


def test_a_lone_label_and_table_keep_their_keys():
    write("p.csv", "tx,payer,payee,kind\n70,1,2,A\n71,2,1,B\n")
    ends = {end: {"label": "User", "key": key} for end, key in [("src", "payer"), ("dst", "payee")]}
    graph = gs.load({"edges": [{"source": "p.csv", "key": "tx", "type_column": "kind", **ends}]})
    assert rows(graph, "MATCH (a:User)-[t:B]->(b) RETURN a, t, b, a.key") == {(2, 71, 1, 2): 1}


def test_only_the_needed_columns_are_read(bank):
    info = gs.load(bank, patterns=["(a:Account)-[t]->() WHERE t.amount > a.balance"]).info()
    assert {*info["node_properties"]} == {"id", "bank", "number", "balance"}
    assert {*info["edge_properties"]} == {"payment_id", "amount"}
    with pytest.warns(gs.GraphsieveWarning, match="Did you mean 'amount'"):
        gs.load(bank, patterns=[misspelt := "()-[t]->() WHERE t.amuont > 0"]).count(misspelt)


def test_properties_are_chosen_and_renamed(bank):
    write(bank, BANK + 'properties = { value = "amount" }\n')
    graph = gs.load(bank, patterns=["(a)"])
    assert {*graph.info()["edge_properties"]} == {"payment_id", "value"}
    assert graph.count("()-[t]->() WHERE t.value > 8") == 2


def test_an_unlisted_end_gets_its_label_and_key(bank):
    write("payments/c.csv", PAYMENTS + "10,001,1,003,5,1,\n")
    with pytest.warns(gs.GraphsieveWarning, match=r"1 node of the label Account.*'003', 5"):
        assert gs.load(bank).count("(a)-->(b:Account {bank: '003', number: 5})") == 1


def test_commands_and_jobs(bank, cli):
    assert cli("count", bank, RING + " WHERE a.balance = 50").stdout == "1\n"
    tables = BANK.replace("[[", "[[graph.")
    query = '[[query]]\nname = "owned"\npattern = "(c:Customer)-->(a)-[t]->() WHERE t.amount > 9"'
    gs.run(write("job.toml", f'{tables}\n[output]\nduckdb = "out.duckdb"\n{query}'))
    with duckdb.connect("out.duckdb") as database:
        joined = database.sql(
            "SELECT name, note FROM matches_owned m JOIN nodes n ON n.id = m.c JOIN edges e ON e.id = m.t "
            "JOIN 'customers.csv' c ON c.id = n.id_2 JOIN 'payments/*.csv' USING (payment_id)"
        )
        assert joined.fetchall() == [("Bo", "x")]
    assert gs.load("job.toml").count(RING) == 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('key = "id"', 'key = "ident"', r"customers.csv: there is no column 'ident'.*'id', 'name'"),
        ('key = "id"', 'keys = "id"', r"bank.toml, line 2: table 1 of nodes has the unknown key 'keys'. Did you mean 'key'"),
        ('key = "id"', "key = 1", r"line 2: 'key' in table 1 of nodes is '1'. Name a column"),
        ('key = "id"', "", r"table 1 of nodes has no 'key'"),
        ('source = "customers.csv"', "", r"the table of Customer has no 'source'"),
        ("customers.csv", "custmers.csv", r"no such file.*'customers.csv'"),
        ('["to_bank", "to_number"]', '"to_number"', r"label 'Account' has the key.*same number"),
        ('label = "Customer", key', 'label = "customer", key', r"Spell them alike"),
        ('label = "Customer", key', 'lable = "Customer", key', r"line 12: src in table 1 of edges has the unknown key"),
        ('key = "payment_id"', 'key = "from_bank"', r"b.csv, line 2: the key '002' is already in .*a.csv, line 3"),
        ('source = "customers.csv"', "source = \"SELECT 1 AS id UNION ALL SELECT 1\"", r"row 2: the key 1 is already in row 1"),
        ('source = "customers.csv"', 'source = "SELECT 1 AS id; SELECT 2"', r"not one SELECT"),
        ("[[nodes]]", "version = 2\n[[nodes]]", r"format version 2"),
    ],
)  # fmt: skip
def test_faults_are_named(bank, old, new, message):
    with pytest.raises(gs.InputError, match=message):
        gs.load(write(bank, BANK.replace(old, new, 1)))


def test_sqlite_is_only_read():
    with closing(sqlite3.connect("t.sqlite")) as database:
        database.executescript(
            "CREATE TABLE edges (src, dst, day); INSERT INTO edges VALUES (1, 2, '2026-01-31')"
        )
    assert gs.load("t.sqlite").count("()-[t]->() WHERE t.day = date('2026-01-31')") == 1
    with pytest.raises(gs.InputError, match="not authorized"):
        gs.load("t.sqlite", edges="WITH x AS (SELECT 1) DELETE FROM edges")


@pytest.mark.parametrize(
    ("header", "is_found"),
    [
        ("From Address,To Address", True),
        ("nameOrig,nameDest", True),
        ("payer_id,payee_id", True),
        ("accountFrom,accountTo", True),
        ("sender_account,beneficiary_account", True),
        ("from_date,to_date", False),
        ("start,end", False),
        ("debit,credit", False),
    ],
)
def test_usual_names_of_the_ends(header, is_found):
    write("e.csv", f"{header},amount\na,b,5\nb,c,6\n")
    if is_found:
        assert rows(gs.load("e.csv"), "MATCH (a)-->(b) RETURN a, b") == {
            ("a", "b"): 1,
            ("b", "c"): 1,
        }
        return
    with pytest.raises(gs.InputError, match="--src-column"):
        gs.load("e.csv")


def test_two_pairs_of_ends_are_not_chosen_between():
    write("e.csv", "from_account,to_account,from_customer,to_customer\n1,2,3,4\n2,1,4,3\n")
    with pytest.raises(gs.InputError, match="--src-column"):
        gs.load("e.csv")


def test_an_account_is_a_bank_and_a_number():
    write("t.csv", "When,From Bank,Account,To Bank,Account\n1,001,A,002,B\n2,002,B,003,A\n")
    assert rows(gs.load("t.csv"), "MATCH (a)-->(b) RETURN a, b") == {
        ("001:A", "002:B"): 1,
        ("002:B", "003:A"): 1,
    }


def test_a_repeated_name_gets_a_number():
    with pytest.warns(gs.GraphsieveWarning, match="'note_1'"):
        graph = gs.load(write("t.csv", "src,dst,note,note\n1,2,a,b\n"))
    assert rows(graph, "MATCH ()-[t]->() RETURN t.note, t.note_1") == {("a", "b"): 1}


@pytest.mark.parametrize(
    ("name", "text", "lines"),
    [
        (
            "e.csv",
            'src,dst,note\n1,2,"a\nb"\n\n2,3\n3,,x\n2,1,y\n4,5,6,7\n,1,"q,r"\n',
            [5, 8, 6, 9],
        ),
        ("e.jsonl", '{"src":1,"dst":2}\n{"src":2,\n{"src":3}\n{"src":2,"dst":1}\n', [2, 3]),
    ],
)
def test_bad_rows_are_counted_and_kept(name, text, lines):
    with pytest.raises(gs.InputError, match=rf"line {lines[0]}\b.*--bad-rows"):
        gs.load(write(name, text))
    with pytest.warns(gs.GraphsieveWarning, match=f"{len(lines)} bad rows"):
        graph = gs.load(name, bad_rows="bad.csv")
    assert rows(graph, "MATCH (a)-->(b) RETURN a, b") == {(1, 2): 1, (2, 1): 1}
    with Path("bad.csv").open() as file:
        assert [row["place"] for row in csv.DictReader(file)] == [
            f"{name}, line {n}" for n in lines
        ]
    with pytest.raises(gs.InputError, match="holds other data"):
        gs.load(name, bad_rows=name)
    assert Path(name).read_text() == text


def test_a_row_without_its_keys_is_not_lost_with_the_unread_columns(bank):
    write("payments/c.csv", PAYMENTS + ",,,,,5,x\n")
    with pytest.raises(gs.InputError, match=r"c\.csv, line 2: the key 'from_bank' is missing"):
        gs.load(bank, patterns=["(a)"])


def described(graph):
    return rows(
        graph,
        "MATCH (a) OPTIONAL MATCH (a)-[t]->(b) RETURN a, labels(a)[0], a.number, a.balance, type(t), t.amount, b",
    )


@pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")
@pytest.mark.parametrize("seed", range(6))
def test_updates_give_the_graph_of_the_updated_tables(bank, seed):
    rng, live = random.Random(seed), gs.LiveGraph(bank)
    with Path("accounts.csv").open() as file:
        accounts = {(row["bank"], int(row["number"])): row for row in csv.DictReader(file)}
    payments = {}
    for step in range(8):
        batch = []
        for _ in range(rng.randrange(1, 5)):
            key = rng.choice(["001", "002"]), rng.randrange(1, 4)
            if rng.random() < 0.5:
                row = {
                    "bank": key[0],
                    "number": key[1],
                    "owner": rng.choice([None, 1, 2]),
                    "balance": step,
                }
                accounts[key] = row
                batch.append(row | {"table": "accounts"})
            elif payments and rng.random() < 0.3:
                gone = payments.pop(rng.choice([*payments]))
                batch.append({"table": "PAID", "op": "delete", "payment_id": gone[0]})
            else:
                number = rng.randrange(20, 26)
                payments[number] = (
                    number,
                    *rng.choice([*accounts]),
                    *rng.choice([*accounts]),
                    step,
                    "",
                )
                batch.append(
                    dict(
                        zip(PAYMENTS.strip().split(","), payments[number], strict=True),
                        table="PAID",
                    )
                )
        live.apply(batch)
    with Path("accounts.csv").open("w") as file, Path("payments/c.csv").open("w") as other:
        csv.writer(file).writerows(
            [("bank", "number", "owner", "balance"), *(r.values() for r in accounts.values())]
        )
        other.write(PAYMENTS)
        csv.writer(other).writerows(payments.values())
    assert described(live.graph()) == described(gs.load(bank))


def test_a_row_that_could_be_of_two_tables_is_refused():
    keys = [{"label": label, "key": "id"} for label in ("Customer", "Account")]
    live = gs.LiveGraph({"nodes": keys})
    with pytest.raises(gs.InputError, match="could be of Customer or Account"):
        live.apply({"id": 1})
    live.apply({"id": 1}, table="Account")
    live.apply({"id": "a"}, table="Customer")
    assert rows(live.graph(), "MATCH (a) RETURN a, a.id") == {
        ("Account:1", 1): 1,
        ("Customer:a", "a"): 1,
    }


def test_a_watch_takes_rows_of_the_tables(bank):
    query = f'[[query]]\nname = "rings"\npattern = "{RING} WHERE a.number = 9"'
    query += '\n[[query]]\nname = "owners"\npattern = "(c)-[:OWNS]->()"'
    job = f'[graph]\nsource = "bank.toml"\n[stream]\nsource = "new"\n[output]\nduckdb = "out.duckdb"\n{query}'
    write("new/1.csv", PAYMENTS + "20,002,1,003,9,1,\n")
    gs.watch(write("job.toml", job), once=True)
    write("new/payments-2.csv", PAYMENTS + "21,003,9,001,1,1,\n")
    write("new/3-customers.csv", "id,name\n3,Cy\n")
    write("new/4-accounts.csv", "bank,number,owner\n001,1,3.0\n002,1,NULL\n")
    gs.watch("job.toml", once=True)
    with duckdb.connect("out.duckdb") as database:
        found = database.sql("SELECT a, b, c FROM matches_rings").fetchall()
        assert database.sql("FROM matches_owners").fetchall() == [("Customer:3",)]
    assert found == [("Account:003:9", "Account:001:1", "Account:002:1")]
