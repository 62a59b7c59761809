"""Other tools' files: what is read from them, against what those tools and others give."""

from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import numpy as np

import chamber
from benchmarks._common import print_figures, print_table, reference_data

_STARLAB = {"radius": 0.45, "min_sphere": 0.05, "frequency": "2.45 GHz"}
_HORN = {"radius": 3.2, "min_sphere": 0.2}
DIRECTIVITIES: dict[str, tuple[str, dict[str, Any], float]] = {
    "feko_sph": ("feko-sph/hertzian_x_dipole_FarField1_299MHz.sph", {}, 10 * np.log10(1.5)),
    "cst_ffs": ("cst-feko-nsi/CircWG_origin.ffs", {"frequency": "1 GHz"}, 6.74),
    "feko_ffe": ("cst-feko-nsi/patch.ffe", {}, 8.86),
    "hfss_ffd": ("hfss/dipole_fdep_1freq.ffd", {}, 2.22),
    "nsi": ("cst-feko-nsi/NFSscan_th360ph180.txt", {}, 18.60),
    "asysol": ("measured-horn/SH800_CBC_006000.CSV", _HORN, 12.66),
    "satenv_far": ("starlab/ff_2450_satenv.trx", {"frequency": "2.45 GHz"}, 8.07),
    "starlab_raw": ("starlab/SPM_sweep.trx", _STARLAB, 8.07),
}
"""File, options and the directivity in dBi that is known for it. The last two are SatEnv's."""


def directivity(path: Path, options: dict[str, Any]) -> float:
    return chamber.transform(path, **options).figures(0)["directivity_dbi"]


def grasp_error(data: Path) -> float:
    """The peak error of the .cut that is written from GRASP's .sph, against GRASP's own."""
    stem = data / "ticra" / "center_element_rhcp_excited_q"
    with TemporaryDirectory() as folder:
        chamber.convert(stem.with_suffix(".sph"), written := Path(folder, "grasp.cut"), step=1)
        return chamber.compare(written, stem.with_suffix(".cut"))[0].error.peak_db


def bases_error(data: Path) -> float:
    """The worst peak error among the three bases, over the three sets."""
    first, *others = sorted((data / "grasp-cuts").glob("*polar*.cut"))
    return max(
        chamber.compare(other, first, block=block, frequency="100 GHz")[0].error.peak_db
        for other in others
        for block in (1, 2, 3)
    )


def chain_error(data: Path) -> float:
    """The peak error of CST's six frequencies, after passing through every format in turn."""
    source = last = data / DIRECTIVITIES["cst_ffs"][0]
    with TemporaryDirectory() as folder:
        for extension in ("cut", "ffe", "mat", "ffd", "csv", "sph", "ffs"):
            chamber.convert(last, last := Path(folder, f"chain.{extension}"))
        return max(comparison.error.peak_db for comparison in chamber.compare(last, source))


def main() -> None:
    data, rows = reference_data(), []
    figures: dict[str, Any] = {}
    for name, (file, options, known) in DIRECTIVITIES.items():
        start = perf_counter()
        found = figures[f"{name}_dbi"] = directivity(data / file, options)
        seconds = perf_counter() - start
        rows.append((file, f"{found:.2f}", f"{known:.2f}", f"{found - known:+.3f}", seconds))
    print_table(("file", "directivity, dBi", "known", "difference", "time, s"), rows)
    errors = {
        "grasp_sph_to_cut_db": ("GRASP's .sph to .cut, against its own", grasp_error(data)),
        "three_bases_db": ("GRASP's three polarisation bases", bases_error(data)),
        "chain_db": ("CST's .ffs through every format and back", chain_error(data)),
    }
    print_table(("nothing fitted", "peak error, dB"), errors.values())
    print_figures(figures | {key: error for key, (_, error) in errors.items()})


if __name__ == "__main__":
    main()
