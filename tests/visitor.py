"""A small HTTP client for a live server. It follows no redirect, uses no proxy and raises on no status."""

import json
import uuid
from dataclasses import dataclass
from email.message import Message
from http.client import HTTPConnection
from urllib.parse import urlsplit

CSRF_SECRET = "x" * 32


@dataclass
class Answer:
    status: int
    headers: Message
    content: bytes

    @property
    def text(self):
        return self.content.decode()

    def json(self):
        return json.loads(self.content)


class Visitor:
    def __init__(self, url, cookies=None):
        self.address = urlsplit(url).netloc
        self.cookies = {"csrftoken": CSRF_SECRET, **(cookies or {})}

    def get(self, path, headers=None):
        return self.request("GET", path, None, headers or {})

    def post(self, path, data=None, files=None, headers=None):
        """Post a form. `files` maps a field to its file's name and bytes; a list in `data` repeats the field."""
        boundary = uuid.uuid4().hex
        parts = [
            (f'name="{field}"', str(value).encode())
            for field, values in {"csrfmiddlewaretoken": CSRF_SECRET, **(data or {})}.items()
            for value in (values if isinstance(values, list) else [values])
        ]
        parts += [(f'name="{field}"; filename="{name}"', content) for field, (name, content) in (files or {}).items()]
        body = b"".join(
            f"--{boundary}\r\nContent-Disposition: form-data; {about}\r\n\r\n".encode() + content + b"\r\n"
            for about, content in parts
        )
        kind = {"Content-Type": f"multipart/form-data; boundary={boundary}"}
        return self.request("POST", path, body + f"--{boundary}--\r\n".encode(), {**kind, **(headers or {})})

    def request(self, method, path, body, headers):
        connection = HTTPConnection(self.address, timeout=120)
        try:
            cookie = "; ".join(f"{name}={value}" for name, value in self.cookies.items())
            connection.request(method, path, body, {"Cookie": cookie, **headers})
            response = connection.getresponse()
            for line in response.headers.get_all("Set-Cookie", []):
                name, _, value = line.split(";")[0].partition("=")
                self.cookies[name] = value
            return Answer(response.status, response.headers, response.read())
        finally:
            connection.close()

    def can_connect(self):
        try:
            return bool(self.get("/healthz"))
        except ConnectionError:
            return False
