"""Paths by information per second: each move is the one that lowers the error most quickly."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from chamber.arrays import Index, Real
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.sampling import tuning
from chamber.sampling.information import Information
from chamber.sampling.legs.leg import Leg
from chamber.sampling.legs.lines import Lines, even_lines
from chamber.scanners.path import Paths
from chamber.scanners.scanner import Candidates

_MOST_DIRECTIONS = 4000
"""Along all the moves that are weighed against each other."""


class LearnedLegs:
    """`spacing` is the distance along a path from which on a direction counts as another one.

    With `lines`, so many even lines are scanned before any move is chosen. An arch that
    `is_deciding` a spec makes its first turn in three legs, so that it can end after two.
    """

    def __init__(
        self,
        paths: Paths,
        candidates: Candidates,
        spheres: Spheres,
        spacing: float,
        seed: int,
        lines: int = 0,
        is_deciding: bool = False,
    ) -> None:
        self._lines = Lines(paths, even_lines(paths.scanner, lines)) if lines else None
        self._paths, self._directions = paths, candidates.directions
        self._spheres, self._spacing, self._seed = spheres, spacing, seed
        self._legs: list[list[tuple[Index, int | None]]] = []
        """For each move of each leg, the directions that it reads, and its port."""
        self._is_deciding = is_deciding
        self._told, self._estimates = 0, list[Estimate]()

    def ask(self, start: Real, seconds: float) -> Leg:
        number, paths = len(self._legs), self._paths
        port = None if paths.roll is None else number % 2
        if self._lines and isinstance(line := self._lines.ask(start, seconds), Leg):
            return line
        if not self._lines and number < len(self._first_pass):
            return Leg(paths.through(start, self._first_pass[number]), port)
        rng = np.random.default_rng([self._seed, number])
        unread = [move for leg in self._legs[self._told :] for move in leg]
        waypoints = [start]
        least = tuning.SHORTEST_MOVE * seconds
        while seconds > least:
            here, options = waypoints[-1], self._possible_moves(waypoints[-1], rng)
            # For a forecast, any move shows what a leg costs.
            rates = self._rates(here, options, port, unread) if self._estimates else [0]
            best = options[np.argmax(rates)]
            best = best[abs(best - here).max(axis=1) > 0]
            # What does not fit into this leg is chosen again later, with more data.
            if not len(taken := paths.cut(here, best, seconds)):
                taken = best[:1] if len(best) else options[0, 1:]
            for end in taken:
                unread.append((self._read_by(waypoints[-1], end), port))
                seconds -= float(paths.timing.move(waypoints[-1], end))
                waypoints.append(end)
        return Leg(np.array(waypoints[1:]), port)

    def commit(self, start: Real, leg: Leg) -> None:
        if self._lines:
            self._lines.commit(start, leg)
        moves = zip([start, *leg.waypoints], leg.waypoints, strict=False)
        self._legs.append([(self._read_by(here, there), leg.port) for here, there in moves])

    def tell(self, legs: int, estimates: Sequence[Estimate]) -> None:
        self._told, self._estimates = legs, list(estimates)

    @cached_property
    def _first_pass(self) -> list[Real]:
        """The legs that are made before anything is known: one turn, under a swing of the rest.

        An arch tilts to one side and then to the other. A single probe climbs from its pole.
        """
        scanner, paths = self._paths.scanner, self._paths
        (low, high), home = scanner.limits, scanner.home
        begin = home.copy()
        if home[0] + scanner.turn > high[0] + 1e-9:
            begin[0] = high[0] - scanner.turn
        top = np.minimum(home + scanner.swing / (1 if scanner.probes == 1 else 2), high)
        bottom = np.maximum(top - scanner.swing, low)
        if scanner.probes == 1 or paths.backlash[1:].any():
            begin[1:] = bottom[1:]
            top -= (1 - tuning.FIRST_CLIMB) * (top - bottom) * (scanner.probes == 1)
            middle, end, share = (bottom + top) / 2, top, 1 / 2
        else:
            middle, end, share = top, bottom, 1 / 3
        middle[0], end[0] = begin[0] + scanner.turn * np.array([share, 1])
        if self._is_deciding and scanner.probes > 1:
            part = (tuning.DECIDING_FIRST_TURN - share) / (1 - share)
            return [np.array([begin, middle]), (middle + part * (end - middle))[None], end[None]]
        return [np.array([begin, middle]), end[None]]

    def _possible_moves(self, start: Real, rng: np.random.Generator) -> Real:
        """(M, 2, A): where each begins and ends. At least one axis is at its full speed.

        An axis with backlash is read only upwards, so some begin after a move back.
        """
        paths, loose = self._paths, self._paths.backlash > 0
        (low, high), speed = paths.scanner.limits, paths.timing.speed
        longest = min(np.max((high - low) / speed), paths.scanner.turn / speed[0])
        longest /= np.sqrt(len(paths.probes))
        readings = min(longest / paths.cycle, longest * speed.max() / self._spacing) / 2
        count = int(np.clip(_MOST_DIRECTIONS / (len(paths.probes) * readings), 24, 160))

        def moved(origins: Real, sense: int) -> Real:
            headings = rng.uniform(-1.5, 1.5, origins.shape).clip(-1, 1)
            headings = np.where(loose, sense * abs(headings), headings)
            headings /= abs(headings).max(axis=1, keepdims=True)
            times = longest * rng.uniform(tuning.SHORTEST_MOVE / 2, 1, (len(origins), 1))
            return np.clip(origins + headings * speed * times, low, high)

        begins = np.tile(start, (4 * count, 1))
        if loose.any():
            begins[::2] = moved(begins[::2], -1)
        ends = moved(begins, 1)
        long_enough = paths.timing.move(begins, ends) >= tuning.SHORTEST_MOVE / 2 * longest
        return np.stack([begins, ends], 1)[np.argsort(~long_enough, kind="stable")[:count]]

    def _rates(
        self, start: Real, options: Real, port: int | None, unread: list[tuple[Index, int | None]]
    ) -> Real:
        """For each move, the squared error that it removes per second, after the `unread` ones."""
        timing, (begins, ends) = self._paths.timing, options.swapaxes(0, 1)
        moves = [(self._read_by(begin, end), port) for begin, end in options]
        seconds = timing.move(start, begins) + timing.move(begins, ends)
        width = max(max(len(read) for read, _ in moves), 1)
        moves += [(r[i : i + width], own) for r, own in unread for i in range(0, len(r), width)]
        table = np.full((len(moves), width), -1)
        for row, (read, _) in zip(table, moves, strict=True):
            row[: len(read)] = read
        ports = None if port is None else np.array([own for _, own in moves])
        gains = np.zeros(len(ends))
        for estimate in self._estimates:
            worth = Information(estimate, self._directions, table, self._spheres, ports)
            for index in range(len(ends), len(moves)):
                worth.take(index)
            gains += worth.gains()[: len(ends)]
        return gains / (seconds + 1e-9) ** tuning.MOVE_TIME_EXPONENT

    def _read_by(self, start: Real, end: Real) -> Index:
        return np.unique(self._directions.nearest(self._paths.seen(start, end, self._spacing))[0])
