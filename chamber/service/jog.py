"""The server's side of a jog: its process, its last state, and the orders that go to it."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from chamber.limits import MAX_JOG_SILENCE, MAX_STOP_SECONDS
from chamber.service import jog_worker, processes
from chamber.service.jog_state import Answer, Command, JogState, Order
from chamber.service.refusal import Refusal
from chamber.service.site import Site

_ANSWER_SECONDS = 30.0


class JogProcess:
    """It shares the queue's lock, `changed`. `on_closed` is called with that lock held."""

    def __init__(self, changed: threading.Condition, on_closed: Callable[[JogState], None]) -> None:
        self.state = JogState()
        self._changed, self._on_closed = changed, on_closed
        self._pipe: Any = None
        self._deadline = math.inf
        """When its process is killed, once it has been told to close."""
        self._orders, self._ordering, self._answer = 0, False, Answer(0)

    @property
    def is_open(self) -> bool:
        return self.state.state != "closed"

    def open(self, site: Site, plan: str | None, release_hold: bool) -> JogState:
        with self._changed:
            if self.is_open:
                raise Refusal(409, "the jog is open already")
            try:
                process, self._pipe = processes.start(
                    jog_worker.carry_out, site, plan, release_hold, MAX_JOG_SILENCE
                )
            except OSError as error:
                raise Refusal(503, f"the jog could not be started: {error}") from error
            self.state, self._deadline = JogState(state="opening"), math.inf
            threading.Thread(target=self._follow, args=(process,), daemon=True).start()
            return self.state

    def keep_open(self) -> JogState:
        self._send("keep open")
        return self.state

    def order(self, command: Command, **arguments: Any) -> JogState:
        """Answers once it is done, or a move has begun. No order ever waits behind another."""
        with self._changed:
            if self.state.state != "ready" or self._ordering:
                doing = "busy" if self.state.state == "ready" else self.state.state
                raise Refusal(409, f"the jog is {doing}, so it takes no command")
            self._orders, self._ordering = self._orders + 1, True
            self._send(Order(self._orders, command, arguments))
            self._changed.wait_for(
                lambda: self._answer.number == self._orders or not self.is_open, _ANSWER_SECONDS
            )
            self._ordering = False
            if not self.is_open:
                raise Refusal(409, f"the jog has closed. {self.state.problem or ''}".strip())
            if self._answer.number != self._orders:
                self._send("stop")  # or the order might be carried out when nobody expects it
                raise Refusal(504, "the instruments did not answer in time, so the jog was stopped")
            if self._answer.refusal:
                raise Refusal(*self._answer.refusal)
            return self.state

    def stop(self) -> None:
        """Answers once the axes have stopped, or after two seconds."""
        with self._changed:
            stops = self.state.stops
            self._send("stop")
            self._changed.wait_for(lambda: self.state.stops != stops or not self.is_open, 2)

    def close(self, seconds: float = 2) -> JogState:
        """Answers once the hardware is safe, or after `seconds`."""
        with self._changed:
            if self.is_open:
                self._send("close")
                self.state = self.state.model_copy(update={"state": "closing"})
                self._deadline = min(self._deadline, time.monotonic() + MAX_STOP_SECONDS)
            self._changed.wait_for(lambda: not self.is_open, seconds)
            return self.state

    def _send(self, message: Order | str) -> None:
        with self._changed, suppress(OSError):  # it has just ended
            if self.state.state not in ("closed", "closing"):
                self._pipe.send(message)

    def _follow(self, process: Any) -> None:
        last = JogState(problem=processes.KILLED)
        with suppress(EOFError, OSError):
            while time.monotonic() < self._deadline:
                if not self._pipe.poll(1):
                    continue
                if isinstance(news := self._pipe.recv(), JogState) and news.state == "closed":
                    last = news
                    break
                with self._changed:
                    if isinstance(news, Answer):
                        self._answer = news
                    elif self.state.state != "closing":
                        self.state = news
                    self._changed.notify_all()
        with self._changed:
            processes.finish(process, self._pipe)
            self.state = last
            self._on_closed(last)
            self._changed.notify_all()
