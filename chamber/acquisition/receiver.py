"""A spectrum analyser in the place of the VNA, for a scan of power alone."""

from dataclasses import replace
from typing import Self

from chamber.arrays import Complex
from drivers.protocols import Sweep
from drivers.receiver.protocol import PowerSweep, Receiver


class PowerReader:
    """It gives each level as a real amplitude, the root of the power in mW.

    It outlasts its `driver`, which is replaced after a fault, and so keeps what the analyser was
    set to before the session.
    """

    driver: Receiver

    def __init__(self, sweep: PowerSweep) -> None:
        self._sweep = sweep
        self._saved: list[str] | None = None

    @property
    def warnings(self) -> list[str]:
        return self.driver.warnings

    def reading_with(self, driver: Receiver) -> Self:
        self.driver = driver
        return self

    def identify(self) -> str:
        return self.driver.identify()

    def configure(self, sweep: Sweep) -> None:
        """Of a VNA's sweep, only the frequencies are used."""
        own = replace(self._sweep, frequencies=sweep.frequencies)
        if self._saved is None:
            self._saved = self.driver.save(own)
        self.driver.configure(own)

    def measure(self) -> Complex:
        """(1, F)."""
        return 10 ** (self.driver.measure()[None] / 20) + 0j

    def rf_off(self) -> None:
        """There is no source to turn off. The analyser gets its settings back."""
        if self._saved is not None:
            self.driver.restore(self._saved)
            self._saved = None
