"""Whom our own server lets in, and what it does with odd input."""

import asyncio
import os
import re
import signal
import sys
import time
from urllib.parse import urlsplit

import pytest
from starlette.exceptions import HTTPException

from bayesalt.app import server as serving_module
from bayesalt.app.guard import Guard
from bayesalt.app.pages.routes import _ROUTES
from bayesalt.cli import main
from bayesalt.data import limits
from tests.app.client import processes, serving
from tests.app.tables import LIVES


@pytest.mark.parametrize("query", ["", "?token=", "?token=wrong", "?token=%C3%A9"])
def test_every_address_needs_the_token(server, query):
    for method, path, _ in _ROUTES:
        status, _, body = server.request(method, re.sub(r"\{.*?\}", "0", path) + query)
        assert status == 403
        assert server.query.partition("=")[2].encode() not in body


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.test"},
        {"Host": "example.test:PORT"},
        {"Host": "127.0.0.1:1"},
        {"Host": "127.0.0.1:PORT.example.test"},
        {"Origin": "http://example.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
@pytest.mark.parametrize("method", ["GET", "POST"])
def test_another_host_or_origin_is_refused_despite_the_token(server, method, headers):
    headers = {name: x.replace("PORT", str(server.port)) for name, x in headers.items()}
    assert server.request(method, server.home, headers=headers)[0] == 403


def test_its_own_origin_is_let_in_and_may_load_nothing_from_elsewhere(server):
    own = {"Origin": f"http://127.0.0.1:{server.port}"}
    status, headers, _ = server.request("GET", server.home, headers=own)
    assert status == 200
    assert headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self'")


def test_it_listens_on_loopback_alone():
    with serving_module._listening(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_a_port_in_use_gives_a_message(server, capsys):
    assert main(["app", "--port", str(server.port), "--no-browser"]) == 2
    assert "Give another --port" in capsys.readouterr().err


def test_an_upload_past_the_limit_is_refused_before_it_is_sent(server):
    headers = {"Content-Length": str(2 * limits.FILE_BYTES)}
    status, _, body = server.request("POST", server.home, headers=headers)
    assert status == 413
    assert b"256 MiB" in body


def test_an_upload_of_no_stated_length_is_cut_off_at_the_limit():
    blocks, block = [], bytes(2**20)

    async def receive():
        blocks.append(1)
        return {"type": "http.request", "body": block, "more_body": True}

    async def site(scope, receive, send):
        while True:
            await receive()

    scope = {"type": "http", "headers": [(b"host", b"127.0.0.1:5")], "query_string": b"token=t"}
    with pytest.raises(HTTPException, match="413"):
        asyncio.run(Guard(site, 5, "t")(scope, receive, None))
    assert len(blocks) == 257


@pytest.mark.parametrize("name", ["../x.csv", "..\\..\\x.csv", "{}/x.csv", "<b>x.csv", ".."])
def test_a_file_name_is_no_path(server, temporary, name):
    page = server.upload(name.format(temporary), LIVES)
    assert "10 units, 6 failures" in page.text
    assert "<b>x" not in page.html
    assert not list(temporary.parent.rglob("*x.csv"))


def test_headers_and_cells_stay_text(server):
    odd = "<script>alert(1)</script>{{7*7}}"
    lines = [f"{line},{odd}" for line in LIVES.splitlines()]
    page = server.upload("rig.csv", "\n".join(lines).replace("Hours", f"Hours {odd}"))
    assert f"Hours {odd}" in page.text
    assert page.tags.count("script") == 1  # the app's own


def test_no_request_names_a_file(server, tmp_path):
    (tmp_path / "name").write_text("private")
    (tmp_path / "table.csv").write_text(LIVES)
    for path in (f"/analyse?table={tmp_path}&", "/analyse?run=..&", "/runs/../files/study.zip?"):
        assert server.get(path + server.query).status == 404


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_stopping_during_a_fit_leaves_no_file_and_no_process(tmp_path, name):
    with serving(tmp_path) as server:
        assert server.upload("rig.csv", LIVES).press("Run", wait=False).stage
        started = processes(server.process.pid)
        assert len(started) > 1
        assert list(tmp_path.rglob("table.csv"))
        server.process.send_signal(getattr(signal, name))
        assert server.process.wait(30) == 0
    assert list(tmp_path.iterdir()) == []
    time.sleep(1)
    assert not any(size for pid in started for size in processes(pid).values())


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="a script stands in for the browser")
def test_the_browser_is_opened_with_a_key_that_works_once(tmp_path):
    opened, script = tmp_path / "opened", tmp_path / "browser"
    script.write_text(
        f"#!{sys.executable}\nimport sys\nopen({str(opened)!r}, 'w').write(sys.argv[1])\n"
    )
    script.chmod(0o700)
    with serving(tmp_path, "--port", "0", BROWSER=str(script)) as server:
        limit = time.time() + 30
        while not (opened.exists() and opened.read_text()) and time.time() < limit:
            time.sleep(0.1)
        path = f"/?{urlsplit(opened.read_text()).query}"
        assert path != server.home
        assert "Drop a file" in server.get(path).text
        assert server.get(path).status == 403
