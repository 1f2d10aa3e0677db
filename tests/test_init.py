"""`graphsieve init`: the mapping that it proposes, and that its job gives right answers."""

import json
import re
import shutil
import sqlite3
import tomllib
import warnings
from contextlib import closing
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

import graphsieve as gs
from graphsieve.cli.app import app
from graphsieve.pipelines.jobs.first_job import write_first_job

BANK = {
    "customers.csv": "id,name,age\n1,Ana,3\n2,Bo,1\n3,Cy,2\n",
    "accounts.csv": "id,customer_id,branch_id\n1,1,2\n2,1,2\n3,2,1\n4,3,3\n",
    "payments.csv": "id,to_account,from_account,amount\n1,2,1,3\n2,3,2,1\n3,1,3,2\n4,4,1,4\n",
}
BANK_MAPPING = {
    "Customer(id)",
    "Account(id)",
    "Account(id) HAS_CUSTOMER Customer(customer_id)",
    "Account(from_account) PAYMENT Account(to_account)",
}


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(files, folder="data"):
    for name, text in files.items():
        (path := Path(folder, name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return folder


def proposed(source):
    """The mapping in brief, and the doubts."""
    guesses = write_first_job(source, Path("job.toml"), force=True)
    doubts = "\n".join(each.text for each in guesses if each.is_doubtful)
    assert "does not load" not in doubts
    graph = tomllib.loads(Path("job.toml").read_text())["graph"]

    def shown(keys):
        key = keys["key"]
        return f"{keys['label']}({key if isinstance(key, str) else ', '.join(key)})"

    edges = (
        f"{shown(e['src'])} {e.get('type') or e['type_column']} {shown(e['dst'])}"
        for e in graph.get("edges", ())
    )
    return {*map(shown, graph.get("nodes", ())), *edges}, doubts


def test_three_bank_files_lead_to_a_right_answer():
    with pytest.warns(gs.GraphsieveWarning, match="branch_id fits no table"):
        job = gs.init(write(BANK), "jobs/bank.toml")
    text = job.read_text()
    assert "4 of its 4 values are there" in text.replace("\n# ", " ")
    own = (
        "(c:Customer {name: 'Ana'})<--(:Account)-[:PAYMENT]->(:Account)-->(:Customer {name: 'Cy'})"
    )
    job.write_text(f'{text}\n[[query]]\nname = "own"\npattern = "{own}"\n')
    assert [each.count for each in gs.run(job).queries] == [4, 1]


CASES = {
    "small integers, where names decide": (BANK, BANK_MAPPING),
    "text keys, where values decide": (
        {
            "people.csv": "handle,city\nana,Oslo\nbob,Oslo\ncyd,Rome\n",
            "cars.csv": "plate,keeper\nAB1,ana\nAB2,ana\nAB3,bob\nAB4,cyd\n",
        },
        {"Person(handle)", "Car(plate)", "Car(plate) HAS_KEEPER Person(keeper)"},
    ),
    "a number within its bank": (
        {
            "accounts.csv": "bank,number,kind\nX,1,a\nY,1,a\nY,2,b\n",
            "transfers.csv": "from_bank,from_number,to_bank,to_number\nX,1,Y,1\nY,1,Y,2\n",
        },
        {
            "Account(bank, number)",
            "Account(from_bank, from_number) TRANSFER Account(to_bank, to_number)",
        },
    ),
    "a number that is unique only by luck": (
        {
            "accounts.csv": "bank_id,account_no\n1,10\n2,11\n2,12\n",
            "wires.csv": "src_bank,src_acct,dst_bank,dst_acct\n1,10,2,11\n2,11,2,12\n",
        },
        {
            "Account(bank_id, account_no)",
            "Account(src_bank, src_acct) WIRE Account(dst_bank, dst_acct)",
        },
    ),
    "a key that is not the id": (
        {
            "accounts.csv": "id,iban\n1,DE01\n2,DE02\n3,FR03\n",
            "payments.csv": "id,payee,payer\n1,DE01,DE02\n2,FR03,DE02\n",
        },
        {"Account(iban)", "Account(payer) PAYMENT Account(payee)"},
    ),
    "a foreign key to its own table, with nulls": (
        {
            "employees.csv": "id,manager_id,dept_id\n1,,1\n2,1,2\n3,1,2\n",
            "departments.csv": "id,name\n1,a\n2,b\n",
        },
        {
            *("Employee(id)", "Department(id)", "Employee(id) HAS_MANAGER Employee(manager_id)"),
            "Employee(id) HAS_DEPARTMENT Department(dept_id)",
        },
    ),
    "link tables": (
        {
            "users.csv": "id,name\n1,a\n2,b\n",
            "movies.jsonl": '{"id": 1}\n{"id": 2}\n',
            "ratings.csv": "movieId,userId,rating\n1,1,2\n2,1,1\n",
            "follows.csv": "followee_id,follower_id\n1,2\n",
        },
        {
            *("User(id)", "Movie(id)", "User(userId) RATING Movie(movieId)"),
            "User(follower_id) FOLLOWS User(followee_id)",
        },
    ),
    "ends without a table": (
        {"log.csv": "step,amount,nameOrig,oldbalanceOrg,nameDest\n1,2.5,C1,1.0,M2\n"},
        {"Account(nameOrig) LOG Account(nameDest)"},
    ),
    "a header that repeats a name": (
        {
            "trans.csv": "Timestamp,From Bank,Account,To Bank,Account\n2022/09/01 00:20,01,8A,02,8A\n"
        },
        {"Account(From Bank, From Account) TRANS Account(To Bank, To Account)"},
    ),
    "parts": (
        {
            "accounts/part-0.csv": "account_id\n1\n",
            "accounts/part-1.csv": "account_id\n2\n",
            "payments_2023.csv": "account_id,counterparty_account_id\n1,2\n",
            "payments_2024.csv": "account_id,counterparty_account_id\n2,1\n",
        },
        {"Account(account_id)", "Account(account_id) PAYMENT Account(counterparty_account_id)"},
    ),
    "names with a shared beginning, and types in a column": (
        {"x_people.csv": "id\n1\n2\n", "x_links.csv": "source,target,type\n1,2,KNOWS\n"},
        {"Person(id)", "Person(source) type Person(target)"},
    ),
    "ranges and counts are no links": (
        {
            "orders.csv": "id,valid_from,valid_to,start,end\n1,1,2,1,2\n2,1,2,1,2\n",
            "shops.csv": "id,order_count,num_orders,order_type\n1,1,2,1\n2,2,2,1\n",
        },
        {"Order(id)", "Shop(id)"},
    ),
}


@pytest.mark.parametrize(("files", "mapping"), CASES.values(), ids=CASES)
def test_proposed_mapping(files, mapping):
    assert proposed(write(files))[0] == mapping


@pytest.mark.parametrize(
    ("files", "doubt"),
    [
        ({"rates.csv": "code,rate\nEUR,1.5\n"}, "Nothing links rates.csv"),
        ({"notes.csv": "text,n\na,1\na,1\n"}, "notes.csv is left out"),
        ({"broken.parquet": "PAR1"}, "A table is left out: data/broken.parquet"),
        ({"cards.csv": "id,account_id\n1,1\n2,9\n"}, "1 of its 2 values is there"),
        ({"cards.csv": "id,account_id\n1,1\n2,1\n3,1,1\n"}, "In 1 row of cards.csv, the values"),
        ({"wires.csv": "from_account,to_account\n1,2\n,2\n"}, "an end is missing"),
        (
            {"wires.csv": "from_bank,from_account,to_bank,to_account\nX,1,Y,2\n"},
            "without from_bank",
        ),
        ({"payments_old.csv": BANK["payments.csv"]}, "If one is a copy"),
        ({"links.csv": "account1,account2\n1,2\n"}, "no name gives a direction"),
        ({"alerts.csv": "id,payment_id\n1,2\n"}, "points to id in payments.csv, but stays a"),
        ({"users.csv": "id\n1\n2\n", "cars.csv": "id,owner\n1,1\n2,1\n"}, "fits customers.csv too"),
    ],
)
def test_doubts_are_marked(files, doubt):
    mapping, doubts = proposed(write(BANK | files))
    assert mapping >= BANK_MAPPING
    assert doubt in doubts
    assert "# CHECK: " in Path("job.toml").read_text()
    assert not Path("bad_rows.csv").exists()


@pytest.mark.parametrize("name", ["shop.sqlite", "shop.duckdb"])
def test_declared_keys(name):
    with closing((sqlite3 if "sqlite" in name else duckdb).connect(name)) as database:
        for statement in (
            "CREATE TABLE shelves (x INT, y INT, PRIMARY KEY (x, y))",
            "CREATE TABLE firms (n INT PRIMARY KEY)",
            "CREATE TABLE goods (g INT PRIMARY KEY, maker INT REFERENCES firms, p INT, q INT, "
            "FOREIGN KEY (p, q) REFERENCES shelves (x, y))",
            "INSERT INTO shelves VALUES (1, 1), (1, 2)",
            "INSERT INTO firms VALUES (1), (2)",
            "INSERT INTO goods VALUES (1, 2, 1, 2), (2, NULL, 1, 1)",
        ):
            database.execute(statement)
        database.commit()
    mapping, doubts = proposed(name)
    assert {"Good(g) HAS_MAKER Firm(maker)", "Good(g) HAS_SHELF Shelf(p, q)"} < mapping
    assert not doubts


def test_a_workbook_and_an_archive():
    import openpyxl

    book = openpyxl.Workbook()
    for name, text in BANK.items():
        sheet = book.create_sheet(name.removesuffix(".csv").title())
        for line in text.split():
            sheet.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save("bank.xlsx")
    shutil.make_archive("bank", "zip", ".", write(BANK))
    for source in ("bank.xlsx", "bank.zip"):
        assert proposed(source)[0] == BANK_MAPPING
        assert f'source = "{source}"' in Path("job.toml").read_text()


def test_a_repeat_beyond_the_sample_is_seen():
    ids = [*range(20_000), 19_999]
    Path("data").mkdir()
    table = pa.table({"id": ids, "src": [n % 7 for n in ids], "dst": [n % 5 for n in ids]})
    pq.write_table(table, "data/calls.parquet")
    assert proposed("data/calls.parquet")[0] == {"Node(src) CALL Node(dst)"}
    assert "key" not in tomllib.loads(Path("job.toml").read_text())["graph"]["edges"][0]


@pytest.mark.parametrize(
    ("files", "source"),
    [
        ({"edges.csv": "src,dst\n1,2\n", "nodes.csv": "id\n1\n2\n"}, "data"),
        ({"list.txt": "1 2\n2 3\n"}, "data/list.txt"),
        ({"a.sif": "a pp b\n"}, "data/a.sif"),
        (
            {"Person.csv": "id\n1\n2\n", "Person_knows_Person.csv": "Person1Id|Person2Id\n1|2\n"},
            "data",
        ),
    ],
)
def test_a_graph_is_just_named(files, source):
    write(files)
    assert proposed(source) == (set(), "")
    job = tomllib.loads(Path("job.toml").read_text())
    assert job["graph"] == {"source": source}
    assert gs.load(source).count(job["query"][0]["pattern"]) > 0


def test_odd_names_stay_text():
    name = 'a"\\ \x1b[1m\n[output]`.csv'
    write({name: "from 'a\\,\"to 'a\\\"\n1,2\n"})
    result = CliRunner().invoke(app, ["init", "data"], color=True)
    assert "\x1b" not in result.output
    (edges,) = tomllib.loads(Path("job.toml").read_text())["graph"]["edges"]
    assert (edges["source"], edges["src"]["key"]) == (name, "from 'a\\")
    assert re.fullmatch(r"\w+", edges["type"])


def test_a_job_is_replaced_only_if_forced():
    write(BANK)
    Path("job.toml").write_text("mine")
    with pytest.raises(gs.InputError, match="--force"):
        gs.init("data")
    assert Path("job.toml").read_text() == "mine"
    printed = json.loads(CliRunner().invoke(app, ["init", "data", "--force", "--json"]).output)
    assert sum(each["is_doubtful"] for each in printed["guesses"]) == 1
    assert "[[graph.edges]]" in Path("job.toml").read_text()


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "no such file"),
        ({"a.pdf": "x"}, "data"),
        ({"a.csv": "x,y\n1.5,2\n1.5,2\n"}, "no table"),
    ],
)
def test_nothing_is_written_without_a_graph(files, message):
    with warnings.catch_warnings(action="error"), pytest.raises(gs.InputError, match=message):
        gs.init(write(files))
    assert not Path("job.toml").exists()
