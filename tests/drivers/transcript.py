"""A port that expects exact commands, and answers each as scripted."""

from contextlib import contextmanager

from drivers.transport import Connection, Link
from sim_instruments.clock import VirtualClock

NO_ERROR = b'+0,"No error"\n'


class ScriptedPort:
    def __init__(self, script, clock, greeting, binary):
        self.script, self.clock, self.unread = list(script), clock, greeting
        self.binary = binary

    def write(self, data):
        for line in [data] if self.binary else data.splitlines(keepends=True):
            assert self.script, f"unexpected {line!r}"
            expected, reply = self.script.pop(0)
            assert line == expected
            self.unread += reply

    def read(self, timeout, count):
        data, self.unread = self.unread[:7], self.unread[7:]  # replies arrive in pieces
        self.clock.sleep(0 if data else timeout)
        return data

    def close(self):
        pass


@contextmanager
def transcript(*script, greeting=b"", binary=False):
    """A step of the script is one line or, if `binary`, one write."""
    clock = VirtualClock()
    port = ScriptedPort(script, clock, greeting, binary)
    yield Link(Connection("instrument", "script", clock), lambda connection: port)
    assert not port.script


def checked(*commands):
    """Each command, followed by a look at an empty error queue."""
    return [step for c in commands for step in ((c + b"\n", b""), (b"SYST:ERR?\n", NO_ERROR))]


def awaited(command):
    return [(command + b"\n", b""), (b"*OPC?;:SYST:ERR?\n", b"+1;" + NO_ERROR)]
