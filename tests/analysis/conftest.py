"""Small campaigns' results, filled in by hand so that every answer is known."""

import numpy as np
import pytest
import xarray as xr

GROUPS = [
    ("endotherm", "herbivore", "iteroparous"),
    ("endotherm", "carnivore", "iteroparous"),
    ("ectotherm", "herbivore", "semelparous"),
    ("ectotherm", "herbivore", "iteroparous"),
]
RUN = ("site", "replicate", "rate")
VARIABLES = {
    "yield_mass": (*RUN, "year"),
    "yield_count": (*RUN, "year"),
    "target_density": (*RUN, "month"),
    "initial_target_density": ("site", "replicate"),
    "biomass": (*RUN, "month", "group"),
    "density": (*RUN, "month", "group"),
    "leaf_biomass": (*RUN, "month", "leaf"),
    "trophic_level": (*RUN, "year", "group"),
    "binned_biomass": (*RUN, "bin_year", "group", "mass_bin"),
    "binned_density": (*RUN, "bin_year", "group", "mass_bin"),
    "catch_mass": (*RUN, "group", "mass_bin"),
    "catch_count": (*RUN, "group", "mass_bin"),
    "meat_flow": (*RUN, "bin_year", "group", "size_bin", "prey_group", "prey_size_bin"),
    "leaf_flow": (*RUN, "bin_year", "group", "size_bin"),
    "recovery_target_density": (*RUN, "recovery_month"),
    "burn_in_biomass": ("site", "replicate", "burn_in_year", "group"),
    "burn_in_leaf_biomass": ("site", "replicate", "burn_in_year", "leaf"),
}


@pytest.fixture
def blank():
    """Makes results in which every variable is 0, for a test to fill in."""

    def make(*, sites=("forest",), replicates=4, rates=(0, 0.3, 0.6), burn_in_years=8):
        coords = {
            "site": list(sites),
            "replicate": np.arange(replicates),
            "rate": np.array(rates, dtype=float),
            "year": [1, 2],
            "month": np.arange(1, 25),
            "bin_year": [1, 2],
            "recovery_month": np.arange(1, 37),
            "burn_in_year": np.arange(1, burn_in_years + 1),
            "group": np.arange(len(GROUPS)),
            "prey_group": np.arange(len(GROUPS)),
            "mass_bin": -3 + 0.25 * np.arange(44),
            "size_bin": [0, 1],
            "prey_size_bin": [0, 1],
            "leaf": ["deciduous", "evergreen"],
        }
        data = {
            name: (dims, np.zeros([len(coords[dim]) for dim in dims], np.float32)) for name, dims in VARIABLES.items()
        }
        results = xr.Dataset(data, coords, attrs={"policy": "proportional"})
        results["rate"].attrs["units"] = "1"
        thermoregulation, diet, _ = zip(*GROUPS, strict=True)
        return results.assign_coords(
            group_name=("group", [" ".join(group) for group in GROUPS]),
            thermoregulation=("group", list(thermoregulation)),
            diet=("group", list(diet)),
            area=("site", np.full(len(sites), 2000.0)),
            latitude=("site", np.zeros(len(sites))),
            longitude=("site", np.full(len(sites), 22.0)),
        )

    return make
