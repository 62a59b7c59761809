"""What each way of solving the tapered model gives."""

from dataclasses import dataclass

from chamber.arrays import Complex


@dataclass(frozen=True, eq=False)
class Fit:
    """At one frequency, in terms of a `Response`'s unknowns.

    Attributes:
        unknowns: (2L,), TE then TM.
        errors: (D, 2L), examples of their error.
        noise, held_out, is_learned, sees_outside: as in an `Estimate`.
    """

    unknowns: Complex
    errors: Complex
    noise: float
    held_out: float
    is_learned: bool = False
    sees_outside: bool = False
