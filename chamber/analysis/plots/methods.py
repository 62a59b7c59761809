"""The `plot` methods of the results. They import matplotlib when they are first used.

Each draws on `ax`, or on a new figure, and returns the Axes. A frequency is in Hz, or is text such
as "2.6 GHz". Left out, it is the middle of the first band. docs/export.md has examples.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, cast

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from chamber.analysis.plots.selection import Plotted, Selection
    from chamber.analysis.result import Result

Frequency: TypeAlias = float | str | None
Names: TypeAlias = str | Sequence[str] | None


class CutPlots:
    """For `CutResult` and `CutSet`. All other results have these plots too."""

    def plot(self, frequency: Frequency = None, ax: Axes | None = None, **style: Any) -> Axes:
        """The main cuts of the total field. It takes the keywords of `plot_cut`."""
        selection = self._select(frequency)
        planes = [str(plane) for plane in selection.main_planes]
        usual = {"plane": planes, "components": selection.views[0].components[0], "markers": False}
        return self.plot_cut(frequency=frequency, ax=ax, **cast("Any", usual) | style)

    def plot_cut(
        self,
        plane: Names = None,
        frequency: Frequency = None,
        components: Names = None,
        quantity: str | None = None,
        ax: Axes | None = None,
        **style: Any,
    ) -> Axes:
        """The level against angle, with its peak, its half-power points and the spec's masks.

        Args:
            plane: xz, yz, xy, E, H, phi=30 or theta=60, or a list of them. Left out: xz, or the
                cut that was measured.
            components: total, theta_phi, ludwig3 or circular; or any of theta, phi, co, cross,
                rhcp and lhcp. Left out: those that suit the antenna.
            quantity: realised_gain, directivity, eirp or relative. Left out: the first of these
                that the result gives.
            style: `range_db` (40), `markers`, `masks`, and any property of a matplotlib line.
        """
        from chamber.analysis.plots.cuts import draw_cuts

        shown = self._select(frequency, quantity)
        return draw_cuts(ax, shown, shown.planes(plane), shown.components(components), **style)

    def plot_polar(
        self,
        plane: Names = None,
        frequency: Frequency = None,
        components: Names = None,
        quantity: str | None = None,
        ax: Axes | None = None,
        **style: Any,
    ) -> Axes:
        """As `plot_cut`, on polar Axes."""
        return self.plot_cut(plane, frequency, components, quantity, ax, polar=True, **style)

    def plot_figure(self, key: str | None = None, ax: Axes | None = None, **style: Any) -> Axes:
        """A figure over frequency, with its 95 % interval and the spec's limits.

        Args:
            key: of summary.json, such as total_efficiency_db. Left out: the first in the table.
            style: any property of a matplotlib line.
        """
        from chamber.analysis.plots.figures import Figures

        return Figures(cast("Plotted", self)).draw(ax, key, **style)

    def _select(self, frequency: Frequency, quantity: str | None = None) -> Selection:
        from chamber.analysis.plots.selection import Selection

        return Selection.of(cast("Plotted", self), frequency, quantity)


class _SpherePlots(CutPlots):
    def plot_map(
        self,
        frequency: Frequency = None,
        component: str | None = None,
        quantity: str | None = None,
        ax: Axes | None = None,
        **style: Any,
    ) -> Axes:
        """The level by phi and theta. Of ports or beams, the best in each direction.

        Extrapolated directions are hatched. `style` takes `range_db`, `colorbar`, and the
        keywords of `contourf`.
        """
        from chamber.analysis.plots.sphere import draw_map

        return draw_map(ax, self._select(frequency, quantity), component, **style)

    def plot_3d(
        self,
        frequency: Frequency = None,
        component: str | None = None,
        quantity: str | None = None,
        ax: Axes | None = None,
        **style: Any,
    ) -> Axes:
        """The level as a surface, on 3-D Axes. Of ports or beams, the best in each direction.

        Extrapolated directions are grey. `style` takes `range_db`, and the keywords of
        `plot_surface`.
        """
        from chamber.analysis.plots.sphere import draw_3d

        return draw_3d(ax, self._select(frequency, quantity), component, **style)


class ResultPlots(_SpherePlots):
    """For `Result`."""

    def plot_sources(
        self, plane: str = "xy", frequency: Frequency = None, ax: Axes | None = None, **style: Any
    ) -> Axes:
        """Where the learned model finds the antenna radiating, seen in the xy, xz or yz plane.

        `style` takes `range_db` (30), `colorbar`, and the keywords of `contourf`.
        """
        from chamber.analysis.plots.sources import draw_sources

        return draw_sources(ax, cast("Result", self), plane, frequency, **style)


class CoveragePlots(_SpherePlots):
    """For `ResultSet` and `PowerResult`."""

    def plot_coverage(
        self, frequency: Frequency = None, ax: Axes | None = None, **style: Any
    ) -> Axes:
        """For each level, the share of the sphere in which the gain or the EIRP is lower."""
        from chamber.analysis.plots.figures import draw_coverage

        return draw_coverage(ax, self._select(frequency), **style)
