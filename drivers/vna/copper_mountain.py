"""Copper Mountain S2VNA and S4VNA, through the socket server of their PC application."""

import numpy as np
from numpy.typing import NDArray

from drivers.protocols import Sweep
from drivers.vna.keysight_ena import KeysightEna


class CopperMountain(KeysightEna):
    """The ENA's dialect, with data as text: the manual allows binary only over HiSLIP."""

    format_commands = ("FORM:DATA ASC",)

    def sweep_time_query(self, segmented: bool) -> None:
        return None

    def data_query(self, sweep: Sweep, trace: int) -> str:
        return f"SENS1:DATA:CORR? {sweep.parameters[trace]}"

    def _fetch(self, query: str, count: int) -> NDArray[np.float64]:
        return self._query_numbers(query, count)
