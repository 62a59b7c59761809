"""A request that the service will not carry out."""

from chamber.errors import ChamberError


class Refusal(ChamberError):
    """With the HTTP status that says why."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status
