"""The functions of APOC and GDS that pasted queries lean on, normal forms, and old syntax."""

import random
import time
import unicodedata

import pytest

import graphsieve as gs
from graphsieve.connectors.writers.plain import python_values
from graphsieve.engine.syntax.parser import parse_pattern
from graphsieve.engine.syntax.unparse import unparse_pattern
from support.functions import wrong_cases

pytestmark = pytest.mark.filterwarnings("ignore::graphsieve.GraphsieveWarning")

# Neo4j 5.26 with APOC gives these values too.
DATES = r"""
apoc.date.format(0) => '1970-01-01 00:00:00' ;; apoc.date.format(null, 's') => None
apoc.date.format(-1, 'ms', 'yy/M/d H:m:s.S') => '69/12/31 23:59:59.999' ;; apoc.date.format(5, 'ms', 'S SSS') => '5 005'
apoc.date.format(1711843200, 's', 'EEE, d MMM yyyy hh:mm a') => 'Sun, 31 Mar 2024 12:00 AM'
apoc.date.format(19813, 'DAYS', "EEEE MMMM D 'o''clock'") => "Sunday March 91 o'clock"
apoc.date.format(1711846800, 's', 'HH Z X XXX', 'Europe/Berlin') => '03 +0200 +02 +02:00'
apoc.date.format(0, 'h', 'HH:mm X', 'Asia/Kolkata') => '05:30 +05' ;; apoc.date.format(0, 'm', 'HH XX', 'GMT-3') => '21 -0300'
apoc.date.format(0, 'w') => !no unit ;; apoc.date.format(0, 's', "'") => !never closed
apoc.date.parse('1970-01-02 00:00:01') => 86401000 ;; apoc.date.parse(' ') => None
apoc.date.parse('2024-03-31T10:00', 'd', 'yyyy-MM-dd') => 19813 ;; apoc.date.parse('20240331', 'd', 'yyyyMMdd') => 19813
apoc.date.parse('1969-13-32', 'd', 'yyyy-MM-dd') => 31 ;; apoc.date.parse('1969-12-31 23:00:00', 'd') => 0
apoc.date.parse('fri, 2 JANUARY 1970 12:30 pm', 'm', 'EEE, d MMM yyyy hh:mm a') => 2190
apoc.date.parse('01:00+01:00', 's', 'HH:mmXXX') => 0 ;; apoc.date.parse('1.5 -0100', 'ms', 's.SSS Z') => 3601005
apoc.date.parse('2024-10-27 02:30:00', 's', 'yyyy-MM-dd HH:mm:ss', 'Europe/Berlin') => 1729992600
apoc.date.parse('2024-03-31 02:30:00', 's', 'yyyy-MM-dd HH:mm:ss', 'Europe/Berlin') => 1711848600
apoc.date.parse('2024/03/31', 's', 'yyyy-MM-dd') => !does not fit ;; apoc.date.parse('2024', 's') => !does not fit
apoc.date.convert(-119, 's', 'm') => -1 ;; apoc.date.add(10, 'h', 2, 'd') => 58 ;; apoc.date.add(1, 'd', 23, 'h') => 1
apoc.date.toISO8601(1, 's') => '1970-01-01T00:00:01.000Z' ;; apoc.date.fromISO8601('1970-01-01T00:00:01.5Z') => 1500
apoc.temporal.format(date('2024-03-31')) => '2024-03-31' ;; apoc.temporal.format(date('2024-03-31'), 'HH') => !nothing for
apoc.temporal.format(datetime('2024-03-31T13:05:06.789+05:30'), 'uuuu MMM d h:mm:ss.SS a X') => '2024 Mar 31 1:05:06.78 PM +0530'
"""
VALUES = r"""
apoc.convert.toJson({a: [1, 2.5, null, true, 'é"\n\u0001', date('2024-01-02')]}) => r'{"a":[1,2.5,null,true,"é\"\n\u0001","2024-01-02"]}'
apoc.convert.toJson(null) => 'null' ;; apoc.convert.toJson([1e20, 0.0 / 0.0]) => '[1.0E20,"NaN"]'
apoc.convert.fromJsonMap(' {"a": {"b": [1, -2.5e1, null]}, "c": false} ') => {'a': {'b': [1, -25.0, None]}, 'c': False}
apoc.convert.fromJsonList('["a\\tb\\/", "\\' + 'ud83d\\' + 'ude00"]') => ['a\tb/', '😀'] ;; apoc.convert.fromJsonList('[]') => []
apoc.convert.fromJsonMap(null) => None ;; apoc.convert.fromJsonMap('[1]') => !holds a list ;; apoc.convert.fromJsonList('[1') => !JSON
apoc.convert.toSet([1, 2, 1]) => [1, 2] ;; apoc.convert.toList([1, 1]) => [1, 1] ;; apoc.convert.toList(null) => None
apoc.number.format(-1234567) => '-1,234,567' ;; apoc.number.format(12345.67891) => '12,345.679' ;; apoc.number.format(100.0) => '100'
apoc.number.format(0.0625) => '0.062' ;; apoc.number.format('1') => None ;; apoc.number.exact.mul('1.50', '100') => '150.00'
apoc.number.exact.add('0.1', '0.20') => '0.30' ;; apoc.number.exact.sub('1', '2.5') => '-1.5' ;; apoc.number.exact.add('', '1') => None
apoc.coll.randomItem([7, 7]) => 7 ;; apoc.coll.randomItem([]) => None ;; apoc.coll.randomItem(null) => None
apoc.map.get({a: null}, 'a', 1) => None ;; apoc.map.get({}, 'a', 1) => 1 ;; apoc.map.get({}, 'a') => !no key
apoc.map.get({}, 'a', null, false) => None ;; apoc.map.submap({a: 1, b: 2}, ['b']) => {'b': 2} ;; apoc.map.submap({}, ['b']) => !no key
apoc.map.values({a: 1, b: 2}, ['b', 'c', 'a']) => [2, 1] ;; apoc.map.values({a: 1}, ['c'], true) => [None]
apoc.text.lpad('7', 3, '0') => '007' ;; apoc.text.rpad('é', 2) => 'é ' ;; apoc.text.lpad('abc', -1) => 'abc'
apoc.text.capitalize('élan vital') => 'Élan vital' ;; apoc.text.hammingDistance('abc', 'abd') => 1
apoc.text.hammingDistance('a', '') => !one length ;; apoc.text.fuzzyMatch('Smith', 'Smyte') => True ;; apoc.text.fuzzyMatch('ab', 'ac') => False
round(apoc.text.jaroWinklerDistance('MARTHA', 'MARHTA'), 4) => 0.0389 ;; apoc.text.jaroWinklerDistance('a', '') => 1.0
apoc.text.sorensenDiceSimilarity('night', 'Nacht') => 0.25 ;; apoc.text.sorensenDiceSimilarity(' a  b', 'A B') => 1.0
apoc.text.clean('Müller-Élan, Nº ½ 7!') => 'muellerelannº½7' ;; apoc.text.clean(null) => None
apoc.text.compareCleaned('A. b', 'ab') => True ;; apoc.text.compareCleaned(null, 'a') => False ;; apoc.number.format(0.0005) => '0'
normalize('e\u0301') => '\xe9' ;; normalize('\u00e9', NFD) => 'e\u0301' ;; normalize('\ufb01', NFKC) => 'fi' ;; normalize(null) => None
'e\u0301' IS NORMALIZED => False ;; 'e\u0301' IS NOT NFD NORMALIZED => False ;; 1 IS NORMALIZED => None
CASE '\ufb01' WHEN IS NFKD NORMALIZED THEN 1 ELSE 2 END => 2
"""
OTHERS = r"""
gds.similarity.jaccard([1, 1, 2, null], [1.0, 3]) => 0.25 ;; gds.similarity.jaccard([], []) => 1.0
gds.similarity.overlap([1, 1, 2], [1, 1, 3, 4]) => 1 / 3 ;; gds.similarity.cosine([3, 4], [1, null]) => 0.6
gds.similarity.pearson([1, 2, 3], [6, 4, 2]) => -1.0 ;; gds.similarity.pearson([1, 1], [1, 2]) => 0.0
gds.similarity.euclideanDistance([0, 0], [3, 4]) => 5.0 ;; gds.similarity.euclidean([0], [3]) => 0.25
gds.similarity.cosine([1], [1, 2]) => !one size ;; apoc.coll.reverse([1, 2]) => [2, 1] ;; apoc.coll.reverse(null) => []
toInt('7') => 7 ;; has({a: 1}.b) => False ;; rels(null) => None
filter(x IN [1, 2, 3] WHERE x > 1) => [2, 3] ;; EXTRACT(x IN [1, 2] | x * {two}) => [2, 4] ;; {a: {two}} => {'a': 2}
"""
UNSUPPORTED = r"""
apoc.date.format(0, 's', 'YYYY') ;; apoc.date.format(0, 's', 'HH', '+01:00') ;; apoc.date.format(-200000, 'd')
apoc.date.parse('24', 's', 'yy') ;; apoc.date.parse('Mon', 's', 'EEE') ;; apoc.date.parse('PST', 's', 'Z')
apoc.temporal.format(date('2024'), 'iso_date') ;; apoc.temporal.format(duration('P1D')) ;; apoc.convert.toJson(n)
apoc.convert.fromJsonMap('{a: 1}') ;; apoc.convert.fromJsonMap('{}', '$.a') ;; apoc.number.format(1, '#.#')
apoc.convert.fromJsonList(apoc.text.lpad('', 100000, '[')) ;; apoc.number.exact.mul('1e3', '1')
n.age, apoc.agg.slice(n.id) + count(*) ;; date('2024', 'yyyy')
allReduce(s = 0, x IN [1] | s + x, s < 2) ;; property_exists(n, age)
apoc.node.degree(n, n.name) ;; apoc.node.degree(head([n])) ;; apoc.text.indexOf('ab', 'b', 1)
"""


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    folder = tmp_path_factory.mktemp("graph")
    (folder / "nodes.csv").write_text("id,label,age\n1,P,30\n2,P,41\n3,Q,\n")
    (folder / "edges.csv").write_text("src,dst,type\n1,2,A\n1,2,A\n3,1,A\n1,1,B\n")
    return gs.load(folder)


def values(graph, query, **params):
    return python_values(graph.cypher(query, params=params).column(0).combine_chunks())


@pytest.mark.parametrize("table", [DATES, VALUES, OTHERS], ids=["dates", "values", "others"])
def test_values(graph, table):
    assert wrong_cases(table, lambda text: values(graph, f"RETURN {text}", two=2)) == []


def test_what_is_not_covered_is_refused_as_not_supported(graph):
    for expression in UNSUPPORTED.strip().replace("\n", ";;").split(";;"):
        with pytest.raises(gs.InputError, match="not supported"):
            graph.cypher(f"MATCH (n) RETURN {expression}")


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("apoc.node.degree(n)", [4, 2, 1]),
        ("apoc.node.degree(n, 'A>')", [2, 0, 1]),
        ("apoc.node.degree(n, '<A|B')", [2, 2, 0]),
        ("apoc.node.degree.in(n, 'A')", [1, 2, 0]),
        ("apoc.node.degree.out(n)", [3, 0, 1]),
        ("apoc.node.relationship.exists(n, 'B')", [True, False, False]),
        ("apoc.label.exists(n, 'P')", [True, True, False]),
    ],
)
def test_functions_of_nodes(graph, expression, expected):
    assert values(graph, f"MATCH (n) RETURN {expression} ORDER BY n.id") == expected


@pytest.mark.parametrize(
    "condition",
    ["a.x IS NFD NORMALIZED", "apoc.text.clean(a.x) = 'a'", "apoc.node.degree(a, 'A>|B') > 1"],
)
def test_rewritten_calls_can_be_written_and_read_again(condition):
    text = unparse_pattern(parse_pattern(f"(a) WHERE {condition}"))
    assert unparse_pattern(parse_pattern(text)) == text


def test_aggregates(graph):
    results = "[apoc.agg.first(n.age), apoc.agg.last(DISTINCT n.age), apoc.agg.median(n.age)]"
    query = f"MATCH (n) WITH n ORDER BY n.id DESC RETURN {results}"
    assert values(graph, query) == [[41, 30, 35.5]]


def test_each_row_draws_its_own_random_item(graph):
    query = "UNWIND range(1, 300) AS x RETURN apoc.coll.randomItem([1, 2, 3])"
    assert set(values(graph, query)) == {1, 2, 3}


def test_the_current_timestamp(graph):
    [now] = values(graph, "RETURN apoc.date.currentTimestamp()")
    assert abs(now / 1000 - time.time()) < 60


def test_old_parameters_in_patterns(graph):
    query = "MATCH (n {age: {age}}) WHERE n.id IN {ids} RETURN n.id LIMIT {most}"
    assert values(graph, query, age=41, ids=[1, 2], most=1) == [2]


@pytest.mark.parametrize("form", ["NFC", "NFD", "NFKC", "NFKD"])
def test_normal_forms_agree_with_python(graph, form):
    # Marks of several classes, Hangul, singletons, exclusions, and starters that compose.
    alphabet = (
        "aAes\u0301\u0307\u0323\u0328\u0344\u212b\u1e69\u1e9b\ufb01\u1100\u1161\u11a8\uac00"
        "\uac01\u0958\u093c\u0b47\u0b3e\u0f73\U0002f800"
    )
    rng = random.Random(1)
    texts = ["".join(rng.choices(alphabet, k=rng.randrange(7))) for _ in range(3000)]
    found = values(graph, f"UNWIND $texts AS t RETURN normalize(t, {form})", texts=texts)
    assert found == [unicodedata.normalize(form, each) for each in texts]
