"""The values that we expect of functions are Neo4j's."""

import neo4j

from support.functions import STANDARD, Refusal, cases, same


def test_expected_values_are_those_of_neo4j(db):
    def agrees(expression, expected):
        try:
            return same(db(f"RETURN {expression}")[0][0], expected)
        except neo4j.exceptions.Neo4jError:
            return isinstance(expected, Refusal)

    assert [case for case in cases(STANDARD) if not agrees(*case)] == []
