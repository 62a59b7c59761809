"""A zero that was set after the server started, on its page or with `chamber jog`."""

from contextlib import suppress
from dataclasses import replace

from chamber.errors import InputError
from chamber.plan.zero import axes_of, with_keys, zero_keys
from chamber.service.site import Site


class PresentZero:
    """Of all changes to the chamber file, a running server takes up only the axes' offsets.

    The limits stay at the places where the server found them.
    """

    def __init__(self, site: Site) -> None:
        self._first = site
        self._last: tuple[bytes | None, Site] = None, site
        """The file as it was last seen, and the site that it gave."""

    def site(self) -> Site:
        """If the file is missing or wrong at the moment, the last zero holds."""
        if self._first.chamber:
            with suppress(OSError, InputError):
                if (raw := self._first.chamber_file.read_bytes()) != self._last[0]:
                    self._last = raw, _with_offsets_of_file(self._first)
        return self._last[1]


def _with_offsets_of_file(site: Site) -> Site:
    present = Site.of(site.data, site.chamber_file).chamber
    if not (present and site.chamber and site.document):
        return site
    data, offsets = site.document.data, {axis.name: axis.offset for axis in axes_of(site.chamber)}
    for axis in axes_of(present):
        if axis.offset != offsets.get(axis.name) and (keys := zero_keys(site.chamber, axis)):
            data = with_keys(data, ("positioner", axis.name), keys)
    changed = replace(site, document=replace(site.document, data=data))
    assert changed.chamber  # validates it
    return changed
