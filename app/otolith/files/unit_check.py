"""Notices values whose size does not fit their unit."""

import numpy as np

from otolith.signals.block import Block
from otolith.signals.channels import GRAVITY, SENSORS, title_of

_ROWS_JUDGED = 20_000
# Quantity, the percentile of its size that is judged, and a range that means the wrong unit.
_SUSPECTS = (
    ("acc", 50, 0.7, 1.5, f"g, not m/s²; multiply them by {GRAVITY}"),
    ("acc", 50, 700, 1500, f"mg, not m/s²; multiply them by {GRAVITY / 1000:g}"),
    ("gyr", 99, 20, np.inf, "°/s, not rad/s; multiply them by 0.0174533"),
    ("mag", 50, 0.2, 0.8, "gauss, not µT; multiply them by 100"),
    ("mag", 50, 20_000, 80_000, "nT, not µT; divide them by 1000"),
)


def unit_warnings(samples: Block) -> list[str]:
    warnings = []
    for sensor in SENSORS:
        for quantity, percentile, low, high, remedy in _SUSPECTS:
            if (signal := f"{sensor}_{quantity}") not in samples.signals:
                continue
            with np.errstate(all="ignore"):
                sizes = np.linalg.norm(samples[signal][:: len(samples) // _ROWS_JUDGED + 1], axis=1)
            sizes = sizes[np.isfinite(sizes)]
            if len(sizes) and low < np.percentile(sizes, percentile, method="lower") < high:
                warnings.append(f"The {title_of(signal)} values look like {remedy}. They were not converted.")
    return warnings
