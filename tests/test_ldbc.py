"""The layouts of LDBC's generators give the graph that its queries expect."""

import io

import pyarrow.csv
import pyarrow.parquet as pq
import pytest

import graphsieve as gs
from graphsieve.connectors.tables.ldbc import ldbc_mapping

BASIC = {
    "dynamic/person_0_0.csv": "id|firstName\n1|Ana",
    "dynamic/person_1_0.csv": "id|firstName\n2|Bo",
    "dynamic/post_0_0.csv": "id|length\n1|5",
    "dynamic/forum_0_0.csv": "id|title\n1|Wall",
    "static/place_0_0.csv": "id|name|type\n1|Oslo|city\n2|Norway|country",
    "dynamic/person_knows_person_0_0.csv": "Person.id|Person.id|creationDate\n1|2|5",
    "dynamic/post_hasCreator_person_0_0.csv": "Post.id|Person.id\n1|2",
    "dynamic/forum_containerOf_post_0_0.csv": "Forum.id|Post.id\n1|1",
    "dynamic/person_isLocatedIn_place_0_0.csv": "Person.id|Place.id\n1|1\n2|1",
    "static/place_isPartOf_place_0_0.csv": "Place.id|Place.id\n1|2",
}
MERGED = {
    "dynamic/person_0_0.csv": "id|firstName|place\n1|Ana|1\n2|Bo|1",
    "dynamic/post_0_0.csv": "id|creator|Forum.id\n1|2|1",
    "dynamic/forum_0_0.csv": "id|moderator\n1|",
    "static/place_0_0.csv": "id|name|type|isPartOf\n1|Oslo|city|2\n2|Norway|country|",
    "dynamic/person_knows_person_0_0.csv": "Person.id|Person.id|creationDate\n1|2|5",
}
SPARK = {
    f"graphs/csv/bi/composite-merged-fk/initial_snapshot/{name}/part-00000.csv": text
    for name, text in {
        "dynamic/Person": "creationDate|id|firstName|LocationCityId\n5|1|Ana|1\n5|2|Bo|1",
        "dynamic/Post": "id|CreatorPersonId|ContainerForumId\n1|2|1",
        "dynamic/Forum": "id|title\n1|Wall",
        "static/Place": "id|name|type|PartOfPlaceId\n1|Oslo|City|2\n2|Norway|Country|",
        "dynamic/Person_knows_Person": "creationDate|Person1Id|Person2Id\n5|1|2",
    }.items()
}
FOR_NEO4J = {
    "Person.csv": "id:ID(Person)|firstName:STRING|speaks:STRING[]\n1|Ana|en;no\n2|Bo|en;no",
    "Post.csv": "id:ID(Post)\n1",
    "Forum.csv": "id:ID(Forum)\n1",
    "Place.csv": "id:ID(Place)|:LABEL\n1|City\n2|Country",
    "Person_knows_Person.csv": ":START_ID(Person)|:END_ID(Person)\n1|2",
    "Post_hasCreator_Person.csv": ":START_ID(Post)|:END_ID(Person)\n1|2",
    "Forum_containerOf_Post.csv": ":START_ID(Forum)|:END_ID(Post)\n1|1",
    "Person_isLocatedIn_City.csv": ":START_ID(Person)|:END_ID(Place)\n1|1\n2|1",
    "Place_isPartOf_Place.csv": ":START_ID(Place)|:END_ID(Place)\n1|2",
}
PARQUET = {name.replace("csv", "parquet"): text for name, text in SPARK.items()}


def written(folder, files):
    for name, text in files.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        if name.endswith(".parquet"):
            piped = pyarrow.csv.ParseOptions(delimiter="|")
            pq.write_table(pyarrow.csv.read_csv(io.BytesIO(text.encode()), None, piped), path)
        else:
            path.write_text(text + "\n")
    return folder


@pytest.mark.parametrize("files", [BASIC, MERGED, SPARK, PARQUET, FOR_NEO4J])
def test_snb(tmp_path, files):
    folder = written(tmp_path / "it's [1], too", files)
    graph = gs.load(gs.init(folder, tmp_path / "job.toml") if files is FOR_NEO4J else folder)
    assert (graph.node_count, graph.edge_count) == (6, 6)
    pattern = """(a:Person {id: 1})-[:KNOWS]->(b {firstName: 'Bo'})<-[:HAS_CREATOR]-(m:Message:Post),
        (m)<-[:CONTAINER_OF]-(:Forum), (a)-[:IS_LOCATED_IN]->(:City)-[:IS_PART_OF]->(:Country)"""
    assert graph.count(pattern) == 1


def test_headers_for_neo4j_keep_their_ids_and_lists(tmp_path):
    with pytest.warns(gs.GraphsieveWarning, match="graphsieve init"):
        graph = gs.load(
            written(
                tmp_path, {n: FOR_NEO4J[n] for n in FOR_NEO4J if "Pl" not in n and "City" not in n}
            )
        )
    found = graph.cypher(
        "MATCH (a {firstName: 'Ana'}) RETURN a.speaks AS speaks, labels(a) AS labels"
    )
    assert found.to_pylist() == [{"speaks": ["en", "no"], "labels": []}]


def test_finbench(tmp_path):
    files = {
        "snapshot/Account.csv": "accountId|isBlocked\n1|true\n2|false",
        "snapshot/Company.csv": "companyId|companyName\n1|A\n2|B",
        "snapshot/AccountTransferAccount.csv": "fromId|toId|amount|createTime\n1|2|9.5|7",
        "snapshot/CompanyInvestCompany.csv": "investorId|companyId|ratio\n2|1|0.5",
        "snapshot/CompanyOwnAccount.csv": "companyId|accountId\n1|1",
        "incremental/AddPersonWrite1.csv": "personId\n1",
    }
    pattern = """(:Company {id: 2})-[:invest]->(:Company)-[:own]->(:Account {accountId: 1})
        -[t:transfer]->(:Account {id: 2}) WHERE t.timestamp = t.createTime AND t.amount = 9.5"""
    assert gs.load(written(tmp_path, files)).count(pattern) == 1


def test_other_tables_are_named(tmp_path):
    written(
        tmp_path, MERGED | {"dynamic/person_speaks_language_0_0.csv": "Person.id|language\n1|no"}
    )
    with pytest.warns(gs.GraphsieveWarning, match="left out: person_speaks_language_0_0.csv"):
        assert ldbc_mapping(tmp_path)


@pytest.mark.parametrize(
    "files",
    [
        {"person.csv": "id\n1", "post.csv": "id,creator\n1,1"},
        {"person.csv": "name\nAna", "person_knows_person.csv": "Person1Id|Person2Id\n1|2"},
        {"person.csv": "id\n1", "person_knows_person.csv": "a,b\n1,1"},
        MERGED | {"edges.csv": "src,dst\n1,2"},
    ],
)
def test_lookalikes_are_not_taken(tmp_path, files):
    assert ldbc_mapping(written(tmp_path, files)) is None
