"""A server of our own on loopback, and a client that fills in its forms by their labels."""

import http.client
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import urlsplit

ROOT = Path(__file__).parents[2]
BOUNDARY = "----bayesalt-test"


@dataclass
class Control:
    form: str
    tag: str
    attrs: dict
    value: str = ""
    options: dict = field(default_factory=dict)  # by value, the words


class Page(HTMLParser):
    def __init__(self, server, path, status, body):
        super().__init__()
        self.server, self.path, self.status, self.html = server, path, status, body.decode()
        self.controls, self.labels, self.links, self.errors, self.tags = [], {}, {}, [], []
        self._texts, self._open, self._form = [], [], ""
        self.feed(self.html)
        self.text = " ".join(" ".join(self._texts).split())

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.tags.append(tag)
        if tag == "form":
            self._form = attrs["action"]
        elif tag in ("input", "select", "textarea", "button"):
            self.controls.append(Control(self._form, tag, attrs, attrs.get("value", "")))
        if tag in ("label", "a", "option", "p", "textarea", "button"):
            self._open.append((attrs, len(self._texts), len(self.controls)))

    def handle_data(self, data):
        self._texts.append(data)

    def handle_endtag(self, tag):
        if tag not in ("label", "a", "option", "p", "textarea", "button"):
            return
        attrs, start, controls = self._open.pop()
        raw = "".join(self._texts[start:])
        text = " ".join(raw.split())
        if tag == "label":
            self.labels[attrs.get("for") or self.controls[controls].attrs["id"]] = text
        elif tag == "a":
            self.links[text] = attrs["href"]
        elif tag == "option":
            self.controls[-1].options[attrs["value"]] = text
            del self._texts[start:]
            if "selected" in attrs:
                self.controls[-1].value = attrs["value"]
        elif tag == "textarea":
            self.controls[-1].value = raw.removeprefix("\n")
        elif tag == "button":
            self.controls[-1].attrs["words"] = text
        elif attrs.get("class") == "error":
            self.errors.append(text)

    def control(self, words):
        """The one whose label starts with these words, or else holds them."""
        labelled = [(self.labels.get(x.attrs.get("id"), ""), x) for x in self.controls]
        found = [x for text, x in labelled if text.startswith(words)]
        found = found or [x for text, x in labelled if words in text]
        assert found, f"no field {words!r} among {list(self.labels.values())}"
        return found[0]

    def fill(self, entries):
        """Text, the words of an entry in a list, True for a tick, or a file's name and bytes."""
        for words, value in entries.items():
            control = self.control(words)
            if control.options:
                entries = [key for key, text in control.options.items() if text.startswith(value)]
                assert entries, f"no entry {value!r} among {list(control.options.values())}"
                control.value = entries[0]
            elif isinstance(value, bool):
                control.attrs.pop("checked", None)
                control.attrs |= {"checked": ""} if value else {}
            else:
                control.value = value
        return self

    def press(self, words, wait=True):
        button = next(x for x in self.controls if x.attrs.get("words", "").startswith(words))
        return self.send(button.form, button, wait)

    def send(self, form=None, button=None, wait=True):
        """With no button, as the page's script sends its form when a list changes."""
        form = form or self.controls[-1].form
        pairs = [
            (x.attrs["name"], x.value)
            for x in self.controls
            if x.form == form and "name" in x.attrs and (x.tag != "button" or x is button)
            if x.attrs.get("type") != "checkbox" or "checked" in x.attrs
        ]
        page = self.server.post(form, pairs)
        return page.finished() if wait else page

    def follow(self, words):
        return self.server.get(next(x for text, x in self.links.items() if text.startswith(words)))

    def download(self, words):
        status, _, body = self.server.request("GET", self.links[words])
        assert status == 200, body
        return body

    @property
    def stage(self):
        found = re.search(r'id="stage"[^>]*>([^<]*)', self.html)
        return found and found[1]

    def finished(self, seconds=240):
        if not self.stage:
            return self
        address, limit = re.search(r'data-progress="([^"]*)"', self.html)[1], time.time() + seconds
        while b"null" not in self.server.request("GET", address)[2]:
            assert time.time() < limit
        return self.server.get(self.path)

    @property
    def verdict(self):
        found = re.search(r'class="verdict">([^<]*)', self.html)
        return found and found[1]


class Server:
    def __init__(self, process):
        self.process = process
        self.address = re.search(r"http://\S+", process.stdout.readline())[0]
        parts = urlsplit(self.address)
        self.port, self.query, self.home = parts.port, parts.query, f"/?{parts.query}"

    def connection(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=240)

    def request(self, method, path, body=None, headers=None):
        connection = self.connection()
        try:
            connection.request(method, path, body, headers or {})
            reply = connection.getresponse()
            return reply.status, reply.headers, reply.read()
        finally:
            connection.close()

    def get(self, path=None):
        return self._page(path or self.home, *self.request("GET", path or self.home))

    def post(self, path, pairs):
        body = b""
        for name, value in pairs:
            head = f'--{BOUNDARY}\r\nContent-Disposition: form-data; name="{name}"'
            head += f'; filename="{value[0]}"' if isinstance(value, tuple) else ""
            content = value[1] if isinstance(value, tuple) else value.encode()
            body += f"{head}\r\n\r\n".encode() + content + b"\r\n"
        headers = {"Content-Type": f"multipart/form-data; boundary={BOUNDARY}"}
        body += f"--{BOUNDARY}--\r\n".encode()
        return self._page(path, *self.request("POST", path, body, headers))

    def _page(self, path, status, headers, body):
        return self.get(headers["Location"]) if status == 303 else Page(self, path, status, body)

    def upload(self, name, content):
        content = content.encode() if isinstance(content, str) else content
        return self.post(self.home, [("file", (name, content))])


@contextmanager
def serving(temporary, *options, **environment):
    """``bayesalt app``, with its temporary files under the given folder."""
    command = [sys.executable, "-m", "bayesalt", "app", *(options or ["--no-browser"])]
    environment = os.environ | {"TMPDIR": str(temporary)} | environment
    with subprocess.Popen(
        command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True, preexec_fn=_heeding
    ) as process:
        try:
            yield Server(process)
        finally:
            process.terminate()
            process.wait(30)


def _heeding():
    """Tests that run in the background may have been told to ignore these."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def processes(pid):
    """A process and all that descend from it, by id, each with its resident memory in bytes."""
    listing = subprocess.run(
        ["ps", "-A", "-o", "pid=,ppid=,rss="], capture_output=True, text=True, check=True
    )
    rows = [tuple(map(int, line.split())) for line in listing.stdout.splitlines()]
    found = {own: 1024 * size for own, _, size in rows if own == pid}
    while more := {
        own: 1024 * size for own, parent, size in rows if parent in found and own not in found
    }:
        found |= more
    return found
