"""An invented table of cells, of any size."""

import numpy as np

from hystnet.formats.tables.delimited import write_delimited

_SPACING = 0.012  # degrees of latitude between sites
_CARRIERS = (1300, 6300)


def invented_cells(cells: int, seed: int = 1) -> str:
    """The table as CSV. Sites of three sectors lie on a rough grid, and one in four has a second carrier.

    Each site and carrier has three PCIs in a row, from a random start, and one in twenty has none yet.
    """
    random, side = np.random.default_rng(seed), int(np.sqrt(cells / 3.75)) + 1
    rows: list[list[object]] = []
    site = 0
    while len(rows) < cells:
        north, east = np.divmod(site, side) + random.uniform(-0.35, 0.35, 2)
        place, facing = [round(48 + _SPACING * north, 5), round(9 + 1.5 * _SPACING * east, 5)], random.integers(120)
        has_two_carriers = random.random() < 0.25
        for carrier in _CARRIERS if has_two_carriers else _CARRIERS[:1]:
            first, is_new = 3 * int(random.integers(168)), random.random() < 0.05
            for sector in range(3):
                pci = "" if is_new else first + sector
                azimuth = int(facing) + 120 * sector
                rows.append([f"S{site}-{carrier}-{sector + 1}", f"S{site}", carrier, pci, *map(float, place), azimuth])
        site += 1
    return write_delimited([["cell", "site", "EARFCN", "PCI", "latitude", "longitude", "azimuth"], *rows[:cells]])
