"""NanoVNA V2 and LiteVNA: registers, and a queue that a never-ending sweep fills."""

import cmath
import struct
from collections import deque

import numpy as np
from numpy.typing import NDArray

from sim_instruments.chamber import Chamber
from sim_instruments.twin import Twin
from sim_instruments.vna.nanovna import RADIATED

_LENGTHS = {0x00: 1, 0x0D: 1, 0x10: 2, 0x11: 2, 0x12: 2, 0x20: 3, 0x21: 4, 0x22: 6, 0x23: 10}
"""Of a command in bytes, by its opcode. Any other takes three."""

_SWEEP_REGISTERS = (0x00, 0x10, 0x20, 0x22)
_QUEUE, _QUEUE_DEPTH = 0x30, 127
_MOST_POINTS = 1024
_POINT_TIME = 0.028


class NanoVnaV2Twin(Twin):
    """It starts as a V2 Plus4. When the queue is full it keeps the old records and drops the new.

    No register holds text, so it shows that it is simulated by the minor version 255.
    """

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.registers = bytearray(256)
        struct.pack_into("<Q8xQ8xHH", self.registers, 0, 10**8, 8 * 10**6, 101, 1)
        self.registers[0xF0:0xF5] = 2, 1, 4, 1, 255
        self.finishes_point = False
        """The point in hand is still queued after a restart. The open firmware drops it."""
        self._sweep = self._sweep_in_registers()
        self._began, self._made = 0.0, 0
        """When the sweep was restarted, and how many records it has made since."""
        self._queue: deque[tuple[int, float, float]] = deque()
        """Each record's index, its frequency, and when it was complete."""

    @property
    def rf_on(self) -> bool:
        return self._sweep[-1][1] > RADIATED

    def connect(self, serial: bool = False) -> None:
        super().connect()
        self.chamber.visits.clear()

    def consume(self, data: bytes) -> None:
        self._partial += data
        while self._partial and len(self._partial) >= (size := _LENGTHS.get(self._partial[0], 3)):
            command, self._partial = self._partial[:size], self._partial[size:]
            self.execute(command.hex())

    def execute(self, line: str) -> None:
        """A line here is one command, in hexadecimal."""
        opcode, *operands = bytes.fromhex(line)
        self._fill_queue()
        if opcode == 0x0D:
            self.reply(b"2")
        elif 0x10 <= opcode <= 0x12:
            self.reply(bytes(self.registers[operands[0] :][: 1 << opcode - 0x10]))
        elif 0x20 <= opcode <= 0x23:
            self._write(operands[0], bytes(operands[1:]))
        elif opcode == 0x18 and operands[0] == _QUEUE:
            self._send_records(operands[1] or len(self._sweep))

    def _write(self, address: int, value: bytes) -> None:
        self.registers[address : address + len(value)] = value
        if address == _QUEUE:
            self._queue = deque(record for record in self._queue if record[2] > self.time)
        if address in _SWEEP_REGISTERS:
            if self.finishes_point and self._began <= self.time:
                self._queue.append(self._next_record())
            self._sweep = self._sweep_in_registers()
            self._began, self._made = self.time + self.chamber.setup.sweep_overhead + 1e-9, 0

    def _sweep_in_registers(self) -> list[tuple[int, float]]:
        """The index and the frequency of each record of one sweep."""
        start, step, points, repeats = struct.unpack_from("<Q8xQ8xHH", self.registers)
        indices = range(min(max(points, 1), _MOST_POINTS))
        return [(i, float(start + i * step)) for i in indices for _ in range(max(repeats, 1))]

    def _next_record(self) -> tuple[int, float, float]:
        index, frequency = self._sweep[self._made % len(self._sweep)]
        self._made += 1
        return index, frequency, self._began + self._made * _POINT_TIME

    def _fill_queue(self) -> None:
        complete = int((self.time - self._began) / _POINT_TIME)
        while self._made < complete and len(self._queue) < _QUEUE_DEPTH:
            self._queue.append(self._next_record())
        self._made = max(self._made, complete)

    def _send_records(self, count: int) -> None:
        fault, records = self.operate(), []
        # The firmware gives up a request when USB stalls.
        for _ in range(count - (fault in ("not_measured", "queue_error"))):
            index, frequency, end = self._queue.popleft() if self._queue else self._next_record()
            self.wait_until(end)
            waves = self._waves(frequency, end - _POINT_TIME / 2) * (fault != "not_finite")
            records.append(_with_checksum(struct.pack("<6iH5x", *waves.tolist(), index)))
        self.reply(b"".join(records))

    def _waves(self, frequency: float, time: float) -> NDArray[np.int_]:
        """Reference, reflected and transmitted, as integers. Only their ratios mean anything."""
        ratios = [
            self.chamber.receive(np.array([frequency]), time, time, 1, True, name)[0]
            for name in ("S11", "S21")
        ]
        waves = np.array([1, *ratios]) * cmath.exp(1j * frequency)
        return np.rint((waves * 2**30 / np.abs(waves).max()).view(float)).astype(int)


def _with_checksum(record: bytes) -> bytes:
    checksum = 0b01000110
    for byte in record:
        checksum = (checksum ^ (checksum << 1 | 1) ^ byte) & 0xFF
    return record + bytes([checksum])
