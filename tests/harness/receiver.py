"""A listener on loopback that takes callbacks."""

import base64
import hmac
import json
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

SECRET = "whsec_" + base64.b64encode(b"a secret for the tests alone").decode()
SETTINGS = {"callback_hosts": "127.0.0.1", "callback_secret": SECRET}


class Call(NamedTuple):
    path: str
    headers: dict
    body: bytes
    time: float

    @property
    def event(self):
        return json.loads(self.body)

    def is_signed_with(self, secret):
        """From the specification, and not by the library that signed it."""
        key = base64.b64decode(secret.removeprefix("whsec_"))
        head = "{webhook-id}.{webhook-timestamp}.".format_map(self.headers).encode()
        signature = base64.b64encode(hmac.digest(key, head + self.body, "sha256")).decode()
        return f"v1,{signature}" in self.headers["webhook-signature"].split(" ")


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        headers = {name.lower(): value for name, value in self.headers.items()}
        call = Call(self.path, headers, body, time.time())
        self.server.calls.append(call)
        status, headers = self.server.answer(call)
        with suppress(OSError):
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()

    def log_message(self, *_):
        pass


class Listener(ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self, handler, port=0):
        super().__init__(("127.0.0.1", port), handler)
        self.url = f"http://127.0.0.1:{self.server_port}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()


class Receiver(Listener):
    """`answer` takes a call, and gives a status and headers."""

    def __init__(self, answer=lambda call: (204, {}), port=0):
        super().__init__(_Handler, port)
        self.answer = answer
        self.calls = []
