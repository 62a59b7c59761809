"""`chamber sim`: serve the twins until a signal ends it."""

import io
import sys
from pathlib import Path
from threading import Event
from typing import Any

from ruamel.yaml import YAML

from chamber.acquisition.signals import signals_handled
from chamber.errors import InputError
from chamber.plan.loading import load_plan
from chamber.storage.files import write_text, writing
from chamber.workflows.sim import serve_twins

_HEADER = "# Simulated instruments on loopback, written by chamber sim.\n"


def serve(path: Path, out: Path | None, speed: float, reference: bool) -> None:
    plan = load_plan(path)
    if out and out.is_file() and not out.read_bytes().startswith(_HEADER.strip().encode()):
        raise InputError(f"{out} is not from chamber sim, and would be overwritten; choose another")

    def announce(keys: dict[str, Any]) -> None:
        yaml, text = YAML(), io.StringIO()
        yaml.default_flow_style, yaml.width = None, 1000
        yaml.dump(keys, text)
        if out:
            with writing(out):
                write_text(out, _HEADER + text.getvalue())
        print(_HEADER + text.getvalue(), end="", flush=True)
        print("Serving; Ctrl-C ends it. Name this file as a plan's chamber.", file=sys.stderr)

    stop = Event()
    with signals_handled(lambda *_: stop.set()):
        serve_twins(plan, speed, reference, stop, announce)
