"""`chamber jog` and its options."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from chamber.errors import InputError


def jog(
    file: Annotated[Path, Argument(metavar="FILE", help="A plan, or a chamber file.")],
    axis: Annotated[
        str | None, Option(metavar="NAME", help="Of --to, --by and --zero, if there are several.")
    ] = None,
    home: Annotated[bool, Option("--home", help="Run the controller's homing cycle.")] = False,
    to: Annotated[str | None, Option(metavar="DEG", help="Move the axis to this angle.")] = None,
    by: Annotated[str | None, Option(metavar="DEG", help="Move the axis by this angle.")] = None,
    zero: Annotated[
        bool, Option("--zero", help="Make the axis's position its zero, in the chamber file.")
    ] = False,
    read: Annotated[bool, Option("--read", help="Read the signal.")] = False,
    watch: Annotated[
        str | None, Option(metavar="TIME", help="Read the signal for this long.")
    ] = None,
    park: Annotated[bool, Option("--park", help="Park the axes, as a run does.")] = False,
    frequency: Annotated[
        str | None, Option(metavar="F", help="By default the middle one of the plan.")
    ] = None,
    probe: Annotated[
        int | None, Option(metavar="N", help="Counted from 1; by default the middle one.")
    ] = None,
    port: Annotated[
        str | None, Option(metavar="NAME", help="A port or beam of the plan's antenna.")
    ] = None,
    trust_position: Annotated[
        bool, Option("--trust-position", help="The axes stand where the controller says.")
    ] = False,
    release_hold: Annotated[
        bool, Option("--release-hold", help="End a feed hold, and drop its move.")
    ] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Use simulated instruments.")] = False,
    wire_log: Annotated[bool, Option("--wire-log", help="Write every byte to wire.log.")] = False,
) -> None:
    """Move one axis within its limits, read the signal, and set zero.

    It reads commands, one to a line; help lists them. Given any of the options from --home to
    --park, it does those instead, in that order, and ends.
    """
    from chamber.acquisition.signals import signals_handled
    from chamber.acquisition.stop_signal import StopSignal
    from chamber.cli.jog_console import Console, warn
    from chamber.workflows.jog import JogSetup, angle_of, frequency_of, open_jog, seconds_of

    if to is not None and by is not None:
        raise InputError("give --to or --by, not both")
    setup = JogSetup.read(file)
    names = [one.name for one in setup.plan.chamber.axes]
    if axis is None and len(names) > 1 and (zero or to is not None or by is not None):
        raise InputError(f"say which axis with --axis: {' or '.join(names)}")
    hertz = None if frequency is None else frequency_of(frequency)
    if (read or watch is not None) and not (hertz or setup.frequency):
        raise InputError(f"{file} has no frequency; give one with --frequency")
    commands = [
        *["home"] * home,
        *([] if to is None else [f"to {angle_of(to)}"]),
        *([] if by is None else [f"by {angle_of(by)}"]),
        *["zero"] * zero,
        *["read"] * read,
        *([] if watch is None else [f"watch {seconds_of(watch)}"]),
        *["park"] * park,
    ]
    log_file = Path("wire.log") if wire_log else None
    with (
        signals_handled(signal := StopSignal()),
        open_jog(
            setup, signal, warn, dry_run=dry_run, release_hold=release_hold, log_file=log_file
        ) as (axes, monitor),
    ):
        monitor.choose(hertz, probe, port)
        console = Console(axes, monitor, signal, axes.axis(axis or names[0]).name)
        if trust_position:
            axes.trust()
        if commands:
            console.run_commands(commands)
        else:
            console.run_input()
