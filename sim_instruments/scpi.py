"""The SCPI grammar, and the commands that every SCPI instrument has."""

import re
from collections.abc import Callable
from functools import cache, lru_cache
from inspect import signature
from typing import Any, ClassVar, TypeVar

from sim_instruments.chamber import Chamber
from sim_instruments.twin import Twin

Handler = TypeVar("Handler", bound=Callable[..., str | bytes | None])

_QUEUE_DEPTH = 20
_MESSAGES = {
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -310: "System error",
    -350: "Queue overflow",
}
_SUFFIXES = {"": 1, "HZ": 1, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "DBM": 1}


class ScpiError(Exception):
    def __init__(self, code: int) -> None:
        self.code = code


def command(*headers: str) -> Callable[[Handler], Handler]:
    """Bind a method to headers as manuals write them: "SENSe1:SEGMent#[:STATe]".

    Capitals are the short form and brackets are optional. "1" is a suffix that may be left out;
    "#" is any suffix, and is passed to the method before the parameters.
    """

    def mark(handler: Handler) -> Handler:
        handler.headers = headers  # type: ignore[attr-defined]
        return handler

    return mark


class ScpiTwin(Twin):
    identity: ClassVar[str]

    def __init__(self, chamber: Chamber, role: str) -> None:
        super().__init__(chamber, role)
        self.errors: list[int] = []
        self.pending_until = 0.0
        """When the operation that *OPC? waits for ends."""

    def execute(self, line: str) -> None:
        answers, branch = [], ""
        for unit in _split(line, ";"):
            header, *rest = unit.split(None, 1)
            if not header.startswith("*"):
                header = header[1:] if header.startswith(":") else branch + header
                branch = header[: header.rfind(":") + 1]
            try:
                answer = self._call(header.upper(), list(_split("".join(rest), ",")))
            except ScpiError as error:
                self.queue_error(error.code)
                break
            if answer is not None:
                answers.append(answer.encode() if isinstance(answer, str) else answer)
        if answers:
            self.reply(b";".join(answers) + b"\n")

    def operate(self) -> str | None:
        if (fault := super().operate()) == "queue_error":
            self.queue_error(-310)
        return fault

    def queue_error(self, code: int) -> None:
        self.errors[_QUEUE_DEPTH - 1 :] = [code if len(self.errors) < _QUEUE_DEPTH else -350]

    def _call(self, header: str, parameters: list[str]) -> str | bytes | None:
        name, suffixes, least, most = _resolve(type(self), header)
        if not least <= len(suffixes) + len(parameters) <= most:
            raise ScpiError(-109 if len(suffixes) + len(parameters) < least else -108)
        return getattr(self, name)(*suffixes, *parameters)

    @command("*IDN?")
    def identify(self) -> str:
        return self.identity

    @command("*CLS")
    def clear_status(self) -> None:
        self.errors.clear()

    @command("*WAI")
    def wait(self) -> None:
        self.wait_until(self.pending_until)

    @command("*OPC?")
    def operation_complete(self) -> str:
        self.wait()
        return "+1"

    @command("SYSTem:ERRor[:NEXT]?")
    def next_error(self) -> str:
        code = self.errors.pop(0) if self.errors else 0
        return f'{code:+d},"{_MESSAGES.get(code, "No error")}"'


def number(text: str, least: float, most: float) -> float:
    match = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)\s*([A-Z]*)", text.upper())
    if not match or match[2] not in _SUFFIXES:
        raise ScpiError(-104)
    if not least <= (value := float(match[1]) * _SUFFIXES[match[2]]) <= most:
        raise ScpiError(-222)
    return value


def choice(text: str, *mnemonics: str) -> str:
    """The short form of the mnemonic that `text` spells."""
    for mnemonic in mnemonics:
        if text.upper() in (short := re.sub("[a-z]", "", mnemonic), mnemonic.upper()):
            return short
    raise ScpiError(-224)


def boolean(text: str) -> bool:
    return choice(text, "ON", "OFF", "1", "0") in ("ON", "1")


def string(text: str) -> str:
    if len(text) < 2 or text[0] not in "'\"" or text[-1] != text[0]:
        raise ScpiError(-104)
    return text[1:-1]


@lru_cache(maxsize=4096)
def _split(text: str, separator: str) -> tuple[str, ...]:
    """Split outside quotes and brackets."""
    parts = re.findall(rf"""(?:'[^']*'|"[^"]*"|\([^)]*\)|[^{separator}])+""", text)
    return tuple(part.strip() for part in parts if part.strip())


@lru_cache(maxsize=4096)
def _resolve(twin: type[ScpiTwin], header: str) -> tuple[str, tuple[int, ...], int, float]:
    """The method for a header, its suffixes, and the least and most arguments that it takes."""
    for pattern, name in _command_table(twin):
        if match := pattern.fullmatch(header):
            parameters = list(signature(getattr(twin, name)).parameters.values())[1:]
            endless = any(p.kind == p.VAR_POSITIONAL for p in parameters)
            least = sum(p.default is p.empty for p in parameters) - endless
            suffixes = tuple(int(suffix or 1) for suffix in match.groups())
            return name, suffixes, least, float("inf") if endless else len(parameters)
    raise ScpiError(-113)


@cache
def _command_table(twin: Any) -> list[tuple[re.Pattern[str], str]]:
    table = []
    for name in dir(twin):
        for header in getattr(getattr(twin, name), "headers", ()):
            pattern = re.sub(r"([*?])", r"\\\1", header).replace("[", "(?:").replace("]", ")?")
            pattern = re.sub("[a-z]+", lambda rest: f"(?:{rest[0].upper()})?", pattern)
            table.append((re.compile(pattern.replace("1", "1?").replace("#", r"(\d*)")), name))
    return table
