"""A WSGI application with one session, which lasts 30 minutes from /login."""
import os
import time

expires = 0.0


def app(request, respond):
    global expires
    if request["PATH_INFO"] == "/login":
        expires = time.time() + 1800
    respond("200 OK", [])
    return [b"%s %d\n" % (b"in" if time.time() < expires else b"out", os.getpid())]
