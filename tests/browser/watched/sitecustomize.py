"""On the PYTHONPATH of a server and its workers: records each file opened to write, and stops outside contact."""

import os
import sys

LOG = os.open(os.environ["CPUE_WATCH_LOG"], os.O_WRONLY | os.O_APPEND | os.O_CREAT)
HERE = (None, "127.0.0.1", "localhost", "::1")


def record(kind, what):
    os.write(LOG, f"{kind} {what}\n".encode())


def watch(event, arguments):
    if event == "open" and not isinstance(arguments[0], int) and arguments[2] & (os.O_WRONLY | os.O_RDWR):
        record("write", arguments[0])
    elif event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        refuse(arguments[1][0])
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        refuse(arguments[0])


def refuse(host):
    if host not in HERE:
        record("contact", host)
        raise OSError("The test allows no contact.")


record("process", os.getpid())
sys.addaudithook(watch)
