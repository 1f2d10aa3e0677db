"""A real `graphsieve serve` on loopback."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path

TOKEN = "a-token-for-the-tests"


@dataclass
class Serving:
    process: subprocess.Popen
    port: int

    def open(self, method, path, body=None, **headers):
        """The connection, after the request has been sent."""
        connection = HTTPConnection("127.0.0.1", self.port, timeout=60)
        usual = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        data = body if body is None or isinstance(body, bytes) else json.dumps(body)
        connection.request(method, path, data, usual | named)
        return connection

    def call(self, method, path, body=None, status=200, **headers):
        connection = self.open(method, path, body, **headers)
        response = connection.getresponse()
        text = response.read()
        connection.close()
        assert response.status == status, text
        return json.loads(text)

    @property
    def searches(self):
        return self.call("GET", "/v1/status")["searches"]


@contextmanager
def serving(*flags, port=0):
    command = [Path(sys.executable).with_name("graphsieve"), "serve", "--port", port, *flags]
    environment = os.environ | {"GRAPHSIEVE_TOKEN": TOKEN}
    with subprocess.Popen(
        list(map(str, command)), env=environment, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            line = process.stderr.readline()
            assert "serving on http://127.0.0.1:" in line, line + process.stderr.read()
            yield Serving(process, int(line.rpartition(":")[2]))
        finally:
            process.kill()
        log = process.stderr.read()
        assert "Traceback" not in log and TOKEN not in log, log
