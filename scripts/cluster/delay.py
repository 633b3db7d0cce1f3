#!/usr/bin/env python3
"""Passes TCP connections on, and holds what they carry for a while, as a longer cable would.

    delay.py MILLISECONDS ADDRESS:PORT=HOST:PORT...

It stands in for the kernel's netem, which containers often lack. It prints `ready` once it listens.
"""

import contextlib
import queue
import socket
import sys
import threading
import time


def address(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    return host, int(port)


def carry(source: socket.socket, target: socket.socket, delay: float) -> None:
    """One direction of one connection. Reading goes on while earlier bytes wait, so the delays do not add up."""
    waiting: queue.Queue[tuple[float, bytes]] = queue.Queue(maxsize=64)

    def send() -> None:
        with contextlib.suppress(OSError):
            while True:
                due, data = waiting.get()
                if (wait := due - time.monotonic()) > 0:
                    time.sleep(wait)
                if not data:
                    return target.shutdown(socket.SHUT_WR)
                target.sendall(data)

    threading.Thread(target=send, daemon=True).start()
    with contextlib.suppress(OSError):
        while data := source.recv(1 << 18):
            waiting.put((time.monotonic() + delay, data))
    waiting.put((time.monotonic() + delay, b""))


def serve(listener: socket.socket, target: tuple[str, int], delay: float) -> None:
    while True:
        caller = listener.accept()[0]
        try:
            called = socket.create_connection(target)
        except OSError:
            caller.close()
            continue
        for source, sink in (caller, called), (called, caller):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            threading.Thread(target=carry, args=(source, sink, delay), daemon=True).start()


def main() -> None:
    delay = float(sys.argv[1]) / 1000
    for own, _, target in (route.partition("=") for route in sys.argv[2:]):
        threading.Thread(target=serve, args=(socket.create_server(address(own)), address(target), delay)).start()
    print("ready", flush=True)


if __name__ == "__main__":
    main()
