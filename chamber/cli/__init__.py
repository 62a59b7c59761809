"""The command line. Nothing heavy is imported until a command needs it."""

import atexit
import gc
import sys

from chamber.cli.commands import app
from chamber.errors import InputError, InstrumentFault

_EXIT_STATUS = {InputError: 2, InstrumentFault: 3}
_OBJECTS_PER_COLLECTION = 20_000
"""With Python's own 700, the collector would search the libraries again and again as they load."""


def main() -> None:
    """Run a command, and turn what goes wrong into a message and an exit status."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)  # a last search for cycles would only delay the exit
    debug = "--debug" in sys.argv  # accepted before or after the command
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")  # a Windows pipe cannot encode every name
    try:
        app([argument for argument in sys.argv[1:] if argument != "--debug"], prog_name="chamber")
    except Exception as error:
        status = next((code for kind, code in _EXIT_STATUS.items() if isinstance(error, kind)), 1)
        if debug:
            sys.excepthook(type(error), error, error.__traceback__)
        elif status == 1:
            print(f"Unexpected {error!r}. Run again with --debug, and report it.", file=sys.stderr)
        else:
            print(error, *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
        sys.exit(status)
