"""Twins on loopback TCP ports, for drivers in another process."""

import selectors
import socket
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Self

from sim_instruments.clock import VirtualClock
from sim_instruments.twin import Twin

_SHORTEST_WAIT = 0.002
"""Real seconds. The clock leaps over shorter waits, which the system could not time."""

_LONGEST_WAIT = 0.05
_SEND_TIMEOUT = 5.0


class TcpServer:
    """One thread serves all the twins. A new client of a twin takes the place of the old one."""

    def __init__(self, twins: Mapping[str, Twin], clock: VirtualClock) -> None:
        self._clock = clock
        # A client that dates its readings would see each leap of the clock as a jump of the axes.
        timed = any(twin.chamber.setup.link_delays for twin in twins.values())
        self._shortest_wait = 0.0 if timed else _SHORTEST_WAIT
        self._selector = selectors.SelectSelector()  # epoll cannot wait less than 1 ms
        self._clients: dict[Twin, socket.socket] = {}
        self.ports = {}
        for role, twin in twins.items():
            listener = socket.create_server(("127.0.0.1", 0))
            self._selector.register(listener, selectors.EVENT_READ, twin)
            self.ports[role] = listener.getsockname()[1]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for key in list(self._selector.get_map().values()):
            key.fileobj.close()  # type: ignore[union-attr]
        self._selector.close()

    def serve(self, stop: threading.Event) -> None:
        while not stop.is_set():
            for key, _ in self._selector.select(self._send_what_is_due()):
                assert isinstance(key.fileobj, socket.socket)
                if self._clients.get(key.data) is key.fileobj:
                    self._receive(key.data)
                elif key.fileobj.fileno() >= 0:
                    self._accept(key.fileobj, key.data)

    def _accept(self, listener: socket.socket, twin: Twin) -> None:
        client, _ = listener.accept()
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.settimeout(_SEND_TIMEOUT)
        self._drop(twin)
        self._clients[twin] = client
        self._selector.register(client, selectors.EVENT_READ, twin)
        twin.connect()

    def _receive(self, twin: Twin) -> None:
        data = b""
        with suppress(OSError):
            data = self._clients[twin].recv(1 << 16)
        if data:
            twin.receive(data)
        else:
            self._drop(twin)

    def _send_what_is_due(self) -> float:
        """Returns the real seconds until more may be."""
        wait = _LONGEST_WAIT
        for twin, client in list(self._clients.items()):
            data = b""
            try:
                while (due := twin.next_due) is not None:
                    if (
                        left := (due - self._clock.now()) / self._clock.speed
                    ) > self._shortest_wait:
                        wait = min(wait, left - self._shortest_wait / 2)
                        break
                    data += twin.transmit(float("inf"))
                if data:
                    client.sendall(data)
            except OSError:
                self._drop(twin)
            if twin.hung_up and twin.next_due is None:
                self._drop(twin)
        return wait

    def _drop(self, twin: Twin) -> None:
        if client := self._clients.pop(twin, None):
            self._selector.unregister(client)
            client.close()
