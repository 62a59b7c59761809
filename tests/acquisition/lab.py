"""Live runs on a bench that outlasts them, as a real chamber does. Its time is virtual."""

from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

import pytest

import chamber
from benchmarks._trials import wrong_points
from chamber.acquisition.links import Links, position_memory
from chamber.storage.store import read_run
from chamber.workflows.setup import simulation_of
from sim_instruments.positioner.grbl_board import GrblBoard
from tests.support import small_plan

UNIFORM = {"strategy": "uniform", "step": 45}


@dataclass
class Lab:
    plan: chamber.Plan
    bench: Any
    root: Path
    ask: Any = None
    numbers: Any = field(default_factory=count)

    @property
    def twin(self):
        return self.bench.twins["positioner"]

    @property
    def moves(self):
        return self.bench.chamber.faults.operations["positioner"]

    @property
    def angles(self):
        """Where the axes really come to rest."""
        return [drive.angle(1e12) for drive in self.bench.chamber.drives.values()]

    @property
    def passed_a_limit(self):
        return any(drive.refusals for drive in self.bench.chamber.drives.values())

    def links(self, *_):
        bench = self.bench
        memory = position_memory("COM7", self.plan.chamber.name)
        return nullcontext(
            Links(bench.addresses, bench.clock, bench.visa_library, memory, self.ask)
        )

    def run(self, **options):
        self.folder = self.root / f"run-{next(self.numbers)}"
        return chamber.run(self.plan, self.folder, **options)

    def interrupt(self, after):
        def watch(progress):
            if progress.points == after:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            self.run(on_progress=watch)

    def resume(self, **options):
        return chamber.resume(self.folder, **options)

    def turn_by_hand(self, *coordinates):
        for drive, coordinate in zip(self.bench.chamber.drives.values(), coordinates, strict=False):
            drive.move(self.bench.clock.now(), coordinate, 10, 10)
        self.bench.clock.sleep(100)

    def wrong_points(self):
        return wrong_points(read_run(self.folder), simulation_of(self.plan))


@contextmanager
def lab(root, faults=(), positioner=None, board=None, **sections):
    """With `board`, a GRBL with those settings that restarts whenever its port is opened."""
    sections["chamber"] = sections.get("chamber", {}) | {"positioner": positioner or {}}
    plan = small_plan(**{"sampling": UNIFORM, "simulation": {"faults": faults}} | sections)
    with (
        simulation_of(plan).bench() as bench,
        pytest.MonkeyPatch.context() as patch,
    ):
        made = Lab(plan, bench, root)
        if board is not None:
            made.twin.board, made.twin.restarts_on_open = GrblBoard(**board), True
        patch.setattr("chamber.acquisition.links.live_links", made.links)
        patch.setattr("chamber.workflows.setup.instruments.live_addresses", lambda _: {})
        yield made
