"""slow_server.py tcp|tls|unix: an HTTP server that takes its time. It prints its port.

/slow answers after a while, /split sends its body a while after its head, /chunks sends two chunks
a while apart, and /never does not answer. /lines turns into a protocol in which each line is
answered by two, a while apart; /sink reads on and says nothing.
"""
import http.server
import os
import socket
import socketserver
import ssl
import sys
import time

WHILE = 0.05


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def send_slowly(self, *parts):
        for part in parts:
            time.sleep(WHILE)
            self.wfile.write(part)

    def do_GET(self):
        head = b"HTTP/1.1 200 OK\r\n"
        counted = head + b"Content-Length: 2\r\n\r\n"
        if self.path == "/slow":
            self.send_slowly(counted + b"ok")
        elif self.path == "/split":
            self.wfile.write(counted)
            self.send_slowly(b"ok")
        elif self.path == "/chunks":
            self.wfile.write(head + b"Transfer-Encoding: chunked\r\n\r\n")
            self.send_slowly(b"1\r\no\r\n", b"1\r\nk\r\n0\r\n\r\n")
        elif self.path == "/lines":
            self.wfile.write(b"go\n")
            for line in self.rfile:
                self.wfile.write(b"working\n")
                self.send_slowly(line)
        else:
            self.rfile.read()
            self.close_connection = True

    def log_message(self, *arguments):
        pass


class Server(socketserver.ThreadingTCPServer):
    address_family = socket.AF_UNIX if sys.argv[1] == "unix" else socket.AF_INET
    daemon_threads = True

    def handle_error(self, *arguments):
        pass


server = Server("server.sock" if sys.argv[1] == "unix" else ("127.0.0.1", 0), Handler)
if sys.argv[1] == "tls":
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.num_tickets = int(os.environ.get("TICKETS", 2))
    context.load_cert_chain("server.pem", "server.key")
    server.socket = context.wrap_socket(server.socket, server_side=True)
print(0 if sys.argv[1] == "unix" else server.server_address[1], flush=True)
server.serve_forever()
