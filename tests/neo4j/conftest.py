"""One real Neo4j server for all tests of this folder."""

import os
import runpy

import neo4j
import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "server" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("neo4j"))


@pytest.fixture(scope="session")
def server(root):
    launcher = runpy.run_path(str(root / "examples" / "neo4j" / "server.py"))
    if missing := launcher["missing_tools"]():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {' and '.join(missing)}")
    # Tests give wrong passwords on purpose.
    with launcher["running"](**{"dbms.security.auth_max_failed_attempts": "1000"}) as running:
        yield running


@pytest.fixture(scope="session")
def driver(server):
    auth = ("neo4j", server.password)
    with neo4j.GraphDatabase.driver(
        server.url, auth=auth, notifications_min_severity="OFF"
    ) as made:
        yield made


@pytest.fixture
def db(server, driver, monkeypatch):
    """Runs Cypher on an empty database, whose credentials are in the environment."""
    for name, value in server.environment.items():
        monkeypatch.setenv(name, value)

    def run(query, **parameters):
        with driver.session() as session:
            return session.run(query, parameters).values()

    run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS")
    return run
