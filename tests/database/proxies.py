"""Listeners on loopback that stand between the driver and the real test server."""

import select
import socket
import struct
import threading
import time
from contextlib import contextmanager, suppress

#: How the answer to a request for the routing table starts: SUCCESS {rt: ...
_TABLE = b"\xb1\x70\xa1\x82rt"


@contextmanager
def silent():
    """Yields the address of a listener that accepts connections, and never says a word."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"127.0.0.1:{listener.getsockname()[1]}"


class Proxy:
    """Passes everything on, at `rate` bytes a second, behind the SSL context `tls`.

    `table` gives the members of the routing table by role, in place of the server's own.
    """

    def __init__(self, server, tls=None):
        self._target = ("127.0.0.1", int(server.uri.rpartition(":")[2]))
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.tls, self.table, self.rate = tls, None, None
        self._closed = threading.Event()
        self._accepting = threading.Thread(target=self._accept)

    def __enter__(self):
        self._accepting.start()
        return self

    def __exit__(self, *error):
        self._closed.set()
        self._accepting.join()
        self._listener.close()

    def _accept(self):
        while not self._closed.is_set():
            if select.select([self._listener], [], [], 0.1)[0]:
                client, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, plain):
        with (
            suppress(OSError),
            self.tls.wrap_socket(plain, server_side=True) if self.tls else plain as client,
            socket.create_connection(self._target) as server,
        ):
            other = {client: server, server: client}
            for end in other:
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while not self._closed.is_set():
                for end in select.select(list(other), [], [], 0.1)[0]:
                    if not (data := end.recv(2**16)):
                        return
                    time.sleep(len(data) / self.rate if self.rate else 0)
                    other[end].sendall(self._rerouted(data))

    def _rerouted(self, data):
        start = data.find(_TABLE)
        if start < 0 or self.table is None:
            return data
        [length] = struct.unpack(">H", data[start - 2 : start])
        servers = [{"role": role, "addresses": members} for role, members in self.table.items()]
        message = _TABLE + _packed({"ttl": 100, "db": "neo4j", "servers": servers})
        return (
            data[: start - 2] + struct.pack(">H", len(message)) + message + data[start + length :]
        )


def _packed(value):
    """PackStream, for small values only."""
    if isinstance(value, int):
        return bytes([value])
    if isinstance(value, str):
        return bytes([0xD0, len(value)]) + value.encode()
    if isinstance(value, list):
        return bytes([0x90 + len(value)]) + b"".join(map(_packed, value))
    return bytes([0xA0 + len(value)]) + b"".join(_packed(k) + _packed(v) for k, v in value.items())
