"""A loopback HTTP server that prints its URL, then a line of JSON for each request."""
import argparse
import hashlib
import hmac
import json
import os
import socketserver
import ssl
import time
from http.server import BaseHTTPRequestHandler

parser = argparse.ArgumentParser()
parser.add_argument("--address", default="127.0.0.1:0")
parser.add_argument("--fail", type=int, default=0, help="answer so many requests with 500")
parser.add_argument("--answer", nargs=2, metavar=("TEXT", "STATUS"),
                    help="the status for requests with that text in their path or body")
parser.add_argument("--padding", type=int, default=0, help="add so many bytes to each reply")
parser.add_argument("--tls", help="a file with a key and a certificate")
options = parser.parse_args()


def signed_at(header, body):
    """The time in a good signature, else None."""
    parts = dict(part.split("=") for part in header.split(",") if part)
    secret = os.environ["STRIPE_WEBHOOK_SECRET"].encode()
    digest = hmac.new(secret, parts.get("t", "").encode() + b"." + body, hashlib.sha256)
    return int(parts["t"]) if digest.hexdigest() == parts.get("v1") else None


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        print(json.dumps({
            "now": int(time.time()),
            "signed_at": signed_at(self.headers.get("Stripe-Signature", ""), body),
            "path": self.path,
            "headers": dict(self.headers),
            "body": body.decode(),
            "event": json.loads(body) if body.startswith(b"{") else None,
        }), flush=True)
        options.fail -= 1
        if options.answer and options.answer[0] in self.path + body.decode():
            self.send_response(int(options.answer[1]))
        else:
            self.send_response(500 if options.fail >= 0 else 200)
        self.end_headers()
        self.wfile.write(b'{"data": []}' + b" " * options.padding)

    do_GET = do_POST

    def log_message(self, *_):
        pass


class Server(socketserver.TCPServer):
    allow_reuse_address = True

    def handle_error(self, *_):
        """Some tests have the client hang up."""


host, port = options.address.split(":")
server = Server((host, int(port)), Handler)
if options.tls:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(options.tls)
    server.socket = context.wrap_socket(server.socket, server_side=True)
print(f"http{'s' if options.tls else ''}://{host}:{server.server_address[1]}", flush=True)
while True:
    server.handle_request()
