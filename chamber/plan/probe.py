"""The `probe` of a chamber, or of its simulation."""

from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from chamber.plan.section import AnyCase, FilePath, Radius, Section
from chamber.plan.validation import KeyProblem

PROBE_MODELS = ("dipole", "huygens", "waveguide")


class ProbeSection(Section):
    """In its own frame a probe faces +z. Its origin is what lies at the chamber's radius."""

    model: Annotated[Literal["dipole", "huygens", "waveguide"], AnyCase] | None = None
    pattern: FilePath | None = None
    """Its far field over the whole sphere, or its modes."""
    dipoles: FilePath | None = None
    width: Radius | None = None
    """A waveguide's broad wall. Left out: 0.75 wavelengths in the middle of the band."""
    height: Radius | None = None
    """Its narrow wall. Left out: half the width."""
    first_order: bool = False
    """Correct only the orders m = +1 and -1, even if others matter."""

    @model_validator(mode="before")
    @classmethod
    def _a_name_is_a_model(cls, value: Any) -> Any:
        return {"model": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _is_one_probe(self) -> Self:
        if sum(given is not None for given in (self.model, self.pattern, self.dipoles)) != 1:
            raise ValueError("give exactly one of model, pattern, dipoles")
        for key in ("width", "height"):
            if getattr(self, key) and self.model != "waveguide":
                raise KeyProblem((key,), "only a waveguide has it; remove it")
        return self
