import json
import subprocess
import sys
import threading
from http.client import HTTPConnection
from urllib.parse import urlsplit

from tariffbook.publish.serve import preview


def fetch(url, path, **headers):
    connection = HTTPConnection(urlsplit(url).netloc, timeout=30)
    try:
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


def test_serve_follows_changes_and_outlasts_a_broken_book(write_book):
    folder = write_book('input a "First label"\nrule b = a')
    file, page = folder / "r1.md", "/editions/latest/index.html"
    command = ["docs", "serve", "--book", folder, "--port", "0", "--json"]
    with subprocess.Popen(
        [sys.executable, "-m", "tariffbook", *command],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as server:
        deadline = threading.Timer(120, server.kill)
        deadline.start()

        def change(old, new, until):
            saved = file.with_name(".saving")
            saved.write_text(file.read_text().replace(old, new))
            saved.replace(file)
            said = ""
            while until not in said and (line := server.stderr.readline()):
                said += line
            return said

        try:
            url = json.loads("".join(server.stdout.readline() for _ in range(3)))["url"]
            assert url.startswith("http://127.0.0.1:")
            assert "error[" in change("= a", "= missing", until="last good site")
            assert "First label" in fetch(url, page)[1]
            change("= missing", "= 12345 * a", until="Rebuilt")
            assert "12345" in fetch(url, page)[1]
            assert fetch(url, page, Host="elsewhere.example")[0] == 403
        finally:
            server.terminate()
            server.communicate()
            deadline.cancel()
    assert server.returncode == 130


def test_a_busy_port_is_a_message(run):
    with preview(None, 0) as first:
        result = run("docs", "serve", "--port", urlsplit(first.url).port)
    assert result.code == 2 and "--port" in result.err
