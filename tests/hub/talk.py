"""Programs that talk between hosts. A receiver prints the time that was sent, and its own."""
import socket
import sys
import time


def connect(address, port=7000):
    return socket.create_connection((address, port))


def listen():
    listener = socket.create_server(("", 7000))
    print("ready", flush=True)
    return listener


def ticks(rounds, period):
    for _ in range(int(rounds)):
        time.sleep(int(period))
        yield b"%d" % time.time_ns()


def show(sent):
    print(int(sent), time.time_ns(), flush=True)


def scheduler(queue, rounds, period):
    lines = connect(queue, 6379).makefile("rwb")
    for now in ticks(rounds, period):
        lines.write(b"RPUSH jobs %s\r\n" % now)
        lines.flush()
        lines.readline()


def worker(queue):
    lines = connect(queue, 6379).makefile("rwb")
    print("ready", flush=True)
    while True:
        lines.write(b"BLPOP jobs 0\r\n")
        lines.flush()
        show([lines.readline() for _ in range(5)][-1])


def send_stream(address, rounds, period):
    peer = connect(address)
    for now in ticks(rounds, period):
        peer.sendall(now + b"\n")
    time.sleep(86400 * 365)


def send_and_close(address, rounds, period):
    for now in ticks(rounds, period):
        with connect(address) as peer:
            peer.sendall(now + b"\n")


def send_bulk(address, rounds, period):
    peer = connect(address)
    for now in ticks(rounds, period):
        peer.sendall(b" " * 1000000 + now + b"\n")


def send_datagrams(address, rounds, period):
    peer = socket.socket(type=socket.SOCK_DGRAM)
    for now in ticks(rounds, period):
        peer.sendto(now, (address, 7000))


def receive():
    listener = listen()
    while True:
        for line in listener.accept()[0].makefile("rb"):
            show(line)


def receive_datagrams():
    peer = socket.socket(type=socket.SOCK_DGRAM)
    peer.bind(("", 7000))
    print("ready", flush=True)
    while True:
        show(peer.recv(100))


def receive_late(seconds):
    """Leaves its buffer full meanwhile."""
    peer = listen().accept()[0]
    time.sleep(int(seconds))
    show(peer.makefile("rb").readline())


def flood(address):
    connect(address).sendall(b" " * 20000000 + b"0\n")


def answer_late(seconds):
    peer = listen().accept()[0]
    peer.recv(100)
    time.sleep(int(seconds))
    peer.sendall(b"%d\n" % time.time_ns())


def ask(address):
    peer = connect(address)
    peer.sendall(b"now?\n")
    show(peer.recv(100))


globals()[sys.argv[1]](*sys.argv[2:])
