"""One real Neo4j server for all tests of this folder."""

import os
import runpy
import subprocess
from types import SimpleNamespace

import neo4j
import pytest

from support.cluster import free_port
from support.serving import TOKEN


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "server" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("neo4j"))


@pytest.fixture(scope="session")
def launcher(root):
    found = runpy.run_path(str(root / "examples" / "neo4j" / "server.py"))
    if missing := found["missing_tools"]():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {' and '.join(missing)}")
    return found


@pytest.fixture(scope="session")
def plugin(launcher, root, tmp_path_factory):
    subprocess.run(["make", "-s", "plugin"], cwd=root, check=True)
    token_file = tmp_path_factory.mktemp("plugin") / "token"
    token_file.write_text(TOKEN)
    return SimpleNamespace(jar=launcher["PLUGIN"], port=free_port(), token_file=token_file)


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    """A folder with a self-signed one, under the names that Neo4j looks for."""
    folder = tmp_path_factory.mktemp("tls")
    command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout private.key -out public.crt"
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return folder


@pytest.fixture(scope="session")
def server(launcher, plugin, certificate):
    installed = (plugin.jar, f"http://127.0.0.1:{plugin.port}", plugin.token_file)
    # Tests give wrong passwords on purpose.
    settings = {"dbms.security.auth_max_failed_attempts": "1000"}
    settings |= {
        "server.bolt.tls_level": "OPTIONAL",
        "dbms.ssl.policy.bolt.enabled": "true",
        "dbms.ssl.policy.bolt.base_directory": str(certificate),
        "dbms.ssl.policy.bolt.client_auth": "NONE",
    }
    with launcher["running"](plugin=installed, **settings) as running:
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
