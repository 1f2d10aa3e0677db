"""Regular expressions, beside Python's `re` on the syntax that it shares with Java."""

import random
import re
import unicodedata

import pytest

import graphsieve as gs
from support.graphs import graph_of

ATOMS = [
    r"a",
    r"b",
    r"c",
    r"A",
    r"é",
    r"1",
    r".",
    r"\w",
    r"\W",
    r"\d",
    r"\s",
    r"[ab]",
    r"[^a]",
    r"[a-c1]",
    r"[^\sé]",
    r"\.",
    r"\n",
]
ASSERTIONS = [r"^", r"$", r"\A", r"\b", r"(?m:$)"]
REPEATS = ["*", "+", "?", "{2}", "{0,2}", "{1,}", "{2,3}"]


def graph_with(texts):
    return graph_of([(0, 0)], {"id": list(range(len(texts))), "s": texts})


def column(graph, expression, **params):
    query = f"MATCH (n) RETURN {expression} AS x ORDER BY n.id"
    return graph.cypher(query, params=params)["x"].to_pylist()


def make_pattern(rng, depth, may_repeat_nothing):
    """Engines differ in what a repeat of empty text captures, though not in what matches."""

    def part():
        choice = rng.random()
        if choice < 0.1 and may_repeat_nothing:
            return rng.choice(ASSERTIONS)
        if choice < 0.2 and depth and may_repeat_nothing:
            return f"(?{rng.choice('=!')}{make_pattern(rng, depth - 1, True)})"
        if choice < 0.25 and may_repeat_nothing:
            return f"(?<{rng.choice('=!')}{rng.choice(ATOMS)}{rng.choice(ATOMS)})"
        item = rng.choice(ATOMS)
        if choice < 0.5 and depth:
            opening = rng.choice(["", "?:", "?i:", "?s:"])
            inner = make_pattern(rng, depth - 1, may_repeat_nothing)
            item = f"({opening}{inner})" if may_repeat_nothing else f"({opening}(?:{inner})[ab])"
        return item + rng.choice(["", rng.choice(REPEATS) + rng.choice(["", "?"])])

    sequences = range(rng.choice([1, 1, 2, 3]))
    return "|".join("".join(part() for _ in range(rng.randrange(4))) for _ in sequences)


def make_texts(rng, letters):
    return ["".join(rng.choices(letters, k=rng.randrange(10))) for _ in range(150)]


@pytest.mark.parametrize("seed", range(3))
def test_whole_matches_are_those_of_python(seed):
    rng, matched = random.Random(seed), 0
    texts = make_texts(rng, "aaabbcA1 .\n€")
    graph = graph_with(texts)
    for _ in range(150):
        pattern = make_pattern(rng, 2, True) + rng.choice(["", ".*"])
        expected = [bool(re.fullmatch(pattern, text, re.ASCII)) for text in texts]
        assert column(graph, "n.s =~ $p", p=pattern) == expected, pattern
        matched += 0 < sum(expected) < len(texts)
    assert matched > 75


def test_groups_are_those_of_python():
    def find_all(pattern, text):
        # Java moves on after an empty match, where Python tries for a longer one.
        at = 0
        while at <= len(text) and (found := pattern.search(text, at)):
            yield [found[0], *found.groups()]
            at = found.end() + (not found[0])

    rng = random.Random(0)
    texts = make_texts(rng, "aaabbcé1 ")[:40]
    graph = graph_with(texts)
    for _ in range(150):
        pattern = make_pattern(rng, 2, False) + rng.choice(["", "(?!b)", "$"])
        expected = [list(find_all(re.compile(pattern, re.ASCII), text)) for text in texts]
        assert column(graph, "apoc.text.regexGroups(n.s, $p)", p=pattern) == expected, pattern


def test_what_makes_backtracking_explode_is_answered():
    text = "".join(random.Random(0).choices("ab", k=30_000))
    graph = graph_with([text + "a" + "b" * 20, text + "b" * 21])
    for pattern in ["(.*)*c", "((a|b)+)+c", "((?=.*b$).)*c", "(.*a){30}c"]:
        assert column(graph, "n.s =~ $p", p=pattern) == [False, False]
    # This has 2^21 states, more than are kept.
    assert column(graph, "n.s =~ '.*a.{20}'") == [True, False]


def test_letters_are_those_of_unicode():
    ranges = [(1, 0x2AF), (0x37B, 0x588), (0x1E00, 0x1EFF), (0x3041, 0x30FF), (0x4E00, 0x4E10)]
    texts = [chr(code) for first, last in ranges for code in range(first, last + 1)]
    graph = graph_with(texts)
    for name in ["L", "Lu", "Ll"]:
        found = column(graph, "n.s =~ $p", p=rf"\p{{{name}}}")
        expected = [unicodedata.category(text).startswith(name) for text in texts]
        assert [t for t, a, b in zip(texts, found, expected, strict=True) if a != b] == []


@pytest.mark.parametrize(
    ("pattern", "name"),
    [
        (r"(a)\1", "back-references"),
        (r"(?<x>a)\k<x>", "back-references"),
        ("a*+", "possessive"),
        ("(?>a)", "atomic"),
        (r"\p{IsGreek}", "IsGreek"),
        (r"\p{L}", "character"),
        ("((a{1000}){1000}){1000}", "large"),
        ("(((){1000}){1000}){1000}", "large"),
        ("(" * 5000, "nesting"),
        ("[" * 5000, "nesting"),
    ],
    ids=lambda text: text[:12],
)
def test_the_rest_is_refused_by_name(pattern, name):
    with pytest.raises(gs.InputError, match=f"{name}.* not supported"):
        column(graph_with(["ि"]), "n.s =~ $p", p=pattern)
