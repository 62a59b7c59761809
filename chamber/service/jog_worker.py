"""A jog in a process of its own, which leaves the hardware safe if the server falls silent."""

import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from chamber.acquisition.jog import IDLE_SECONDS, CommandFailed, Jog
from chamber.acquisition.monitor import Monitor
from chamber.acquisition.signals import signals_handled
from chamber.acquisition.stop_signal import StopSignal
from chamber.errors import ChamberError, InputError
from chamber.plan.zero import ChamberFile
from chamber.service.jog_state import Answer, JogAxis, JogLevel, JogSignal, JogState, Order
from chamber.service.site import Site
from chamber.workflows.jog import JogSetup, open_jog

_PERIOD = 0.25
"""Seconds between two readings. A stop of axes at rest waits as long."""

_MOST_WARNINGS = 10
_STOPPED = "STOP was pressed; nothing moves until you continue"


def carry_out(pipe: Any, site: Site, plan: str | None, release_hold: bool, silence: float) -> None:
    """Until told to close, or until the server has sent nothing for `silence` seconds."""
    with signals_handled(stop := StopSignal()):
        server, problem = _Server(pipe, stop, silence), None
        try:
            setup = _setup(site, plan)
            with open_jog(setup, stop, server.warn, release_hold=release_hold) as (jog, monitor):
                problem = _Panel(server, stop, jog, monitor).serve()
        except KeyboardInterrupt:
            problem = None if stop.ending else "It was stopped while it was connecting."
        except Exception as error:
            problem = str(error) if isinstance(error, ChamberError) else f"Unexpected {error!r}"
        server.send(JogState(problem=problem or server.lost, warnings=server.warnings))


def _setup(site: Site, plan: str | None) -> JogSetup:
    assert site.document
    if plan is None:
        return JogSetup.of_chamber(site.document, site.chamber_file)
    return JogSetup.of_plan(site.admit(plan, dry_run=False), ChamberFile(site.chamber_file))


class _Server:
    """The other end of the pipe. A stop does not wait among the `orders`: it is a signal."""

    def __init__(self, pipe: Any, stop: StopSignal, silence: float) -> None:
        self._pipe, self._stop, self._silence = pipe, stop, silence
        self.orders: SimpleQueue[Order] = SimpleQueue()
        self.warnings: list[str] = []
        self.lost: str | None = None
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, news: JogState | Answer) -> None:
        with suppress(OSError):  # it has died, which the listener notices
            self._pipe.send(news)

    def warn(self, text: str) -> None:
        self.warnings = [*self.warnings, text][-_MOST_WARNINGS:]

    def _listen(self) -> None:
        while (message := self._next_message()) != "close":
            if isinstance(message, Order):
                self.orders.put(message)
            elif message == "stop":
                _interrupt_main_thread()
        self._stop.ending = True
        _interrupt_main_thread()

    def _next_message(self) -> Order | str:
        with suppress(EOFError, OSError):
            if self._pipe.poll(self._silence):
                return self._pipe.recv()
        self.lost = f"It closed by itself, since its page was silent for {self._silence:g} s."
        return "close"


def _interrupt_main_thread() -> None:
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)


class _Panel:
    """Carries out the orders. Between them it reads the position and, if wanted, the signal."""

    def __init__(self, server: _Server, stop: StopSignal, jog: Jog, monitor: Monitor) -> None:
        self._server, self._stop, self._jog, self._monitor = server, stop, jog, monitor
        self._state = JogState(state="ready")
        self._watching = False
        self._levels: list[JogLevel] = []
        self._unanswered: Order | None = None
        jog.on_motion = self._begin_motion

    def serve(self) -> str | None:
        """Until the jog must end. Returns the reason, unless it was told to."""
        idle_until = time.monotonic() + IDLE_SECONDS
        while not self._stop.ending:
            if time.monotonic() > idle_until:
                return f"It closed by itself after {IDLE_SECONDS / 60:g} min without a command."
            try:
                self._stop.allow(self._read)
                self._report(state="ready")
                with suppress(Empty):
                    self._unanswered = self._server.orders.get(timeout=_PERIOD)
                if self._unanswered:
                    self._obey(self._unanswered)
                    idle_until = time.monotonic() + IDLE_SECONDS
            except KeyboardInterrupt:
                self._halt()
        return None

    def _read(self) -> None:
        self._jog.read_position()
        try:
            levels = self._monitor.read() if self._watching else []
        except CommandFailed as error:
            levels, self._watching = [], False
            self._report(problem=str(error))
        self._levels = [JogLevel(**asdict(level)) for level in levels]

    def _obey(self, order: Order) -> None:
        refusal = None
        try:
            if self._stop.pending:
                raise KeyboardInterrupt
            # It is ready again once the signal has been read at the new position.
            self._report(message=self._perform(order), problem=None)
        except (InputError, CommandFailed) as error:
            refusal = 422 if isinstance(error, InputError) else 409, str(error)
            if not self._unanswered:
                self._report(message=None, problem=str(error))
        self._answer(refusal)

    def _perform(self, order: Order) -> str | None:
        """Returns what there is to say of it."""
        jog = self._jog
        moves: dict[str, Callable[..., None]] = {
            "move": jog.move,
            "home": jog.home,
            "park": jog.park,
        }
        if order.command in moves:
            if self._state.stopped:
                raise CommandFailed(_STOPPED)
            self._stop.allow(partial(moves[order.command], **order.arguments))
        elif order.command == "zero":
            return jog.set_zero(**order.arguments)
        elif order.command == "trust":
            jog.trust()
        elif order.command == "signal":
            self._choose_signal(**order.arguments)
        else:
            self._report(stopped=False)
        return None

    def _choose_signal(self, on: bool, **choices: Any) -> None:
        self._monitor.choose(**choices)
        if on and self._monitor.frequency is None:
            raise InputError("choose a frequency, since no plan gives one")
        self._watching, self._levels = on, []
        if not on:
            self._monitor.switch_off()

    def _begin_motion(self, description: str) -> None:
        self._report(state="moving", message=f"{description}.", problem=None)
        self._answer(None)

    def _halt(self) -> None:
        """Stop the axes, turn RF off, and refuse every order that came before the stop."""
        self._stop.pending = False
        self._jog.stop()
        self._monitor.switch_off()
        self._watching, self._levels = False, []
        message = f"Stopped at {self._jog.describe_position()}."
        self._report(state="ready", stopped=True, stops=self._state.stops + 1, message=message)
        self._answer((409, _STOPPED))
        while not self._server.orders.empty():
            self._server.send(Answer(self._server.orders.get().number, (409, _STOPPED)))

    def _answer(self, refusal: tuple[int, str] | None) -> None:
        if self._unanswered:
            self._server.send(Answer(self._unanswered.number, refusal))
            self._unanswered = None

    def _report(self, **changes: Any) -> None:
        jog, monitor = self._jog, self._monitor
        present = {
            "axes": [
                JogAxis(
                    name=axis.name,
                    position_deg=jog.position.get(axis.name),
                    min_deg=axis.minimum,
                    max_deg=axis.maximum,
                )
                for axis in jog.axes
            ],
            "signal": JogSignal(
                on=self._watching,
                frequency_hz=monitor.frequency,
                probe=monitor.probe,
                probes=monitor.probes,
                port=monitor.port,
                ports=list(monitor.ports),
                levels=self._levels,
            ),
            "doubt": jog.describe_doubt() if jog.doubt else None,
            "can_home": jog.can_home,
            "needs_parking": jog.needs_parking,
            "warnings": self._server.warnings,
        }
        self._state = self._state.model_copy(update=present | changes)
        self._server.send(self._state)
