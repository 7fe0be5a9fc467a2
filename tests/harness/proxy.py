"""A reverse proxy on loopback, which offers a service under a path."""

import http.client
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler

from tests.harness.receiver import Listener


class _Handler(BaseHTTPRequestHandler):
    def forward(self):
        proxy = self.server
        proxy.asked.append(f"{self.command} {self.path}")
        if not self.path.startswith(proxy.prefix):
            return self.send_error(404)
        path = "/" + self.path.removeprefix(proxy.prefix).lstrip("/") if proxy.strips else self.path
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        with closing(http.client.HTTPConnection(proxy.behind)) as connection, suppress(OSError):
            connection.request(self.command, path, body, dict(self.headers))
            answer = connection.getresponse()
            self.send_response_only(answer.status)
            for name, value in answer.getheaders():
                if name.lower() != "transfer-encoding":
                    self.send_header(name, value)
            self.end_headers()
            self.wfile.write(answer.read())

    do_GET = do_POST = do_PUT = do_DELETE = forward

    def log_message(self, *_):
        pass


class Proxy(Listener):
    """It passes on `Host`, and rewrites nothing in an answer."""

    def __init__(self, service, prefix, *, strips):
        super().__init__(_Handler)
        self.behind = service.url.removeprefix("http://")
        self.prefix, self.strips = prefix, strips
        self.asked = []
