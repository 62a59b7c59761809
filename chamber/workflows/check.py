"""`chamber check --connect`: look at a plan's instruments without moving them."""

from dataclasses import replace
from pathlib import Path

from chamber.acquisition.inspection import Expected, Inspection, inspect_chamber
from chamber.acquisition.links import wire_log
from chamber.plan.models import Plan
from chamber.plan.resolving import for_run
from chamber.workflows.setup.instruments import live_links_of, station_of


def inspect(plan: Plan, log_file: Path | None) -> Inspection:
    chamber = for_run(plan).chamber
    expected = Expected(chamber.radius, chamber.vna.phase_sign, plan.sampling.target_error_db)
    with plan.locating_errors(), live_links_of(chamber) as links, wire_log(log_file) as log:
        return inspect_chamber(station_of(plan, chamber), replace(links, log=log), expected)
