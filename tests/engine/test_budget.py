import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import madingley_py as mad


def monthly(low, high):
    return st.lists(st.floats(low, high), min_size=12, max_size=12)


@st.composite
def sites(draw):
    mean = draw(st.floats(-15, 35))
    return mad.Site(
        name="anywhere",
        latitude=draw(st.floats(-80, 80)),
        longitude=0,
        water_capacity=draw(st.floats(1, 1000)),
        temperature=[mean + offset for offset in draw(monthly(-15, 15))],
        precipitation=[rain + draw(st.sampled_from([100, 0])) for rain in draw(monthly(0, 400))],
        diurnal_range=draw(monthly(0, 25)),
        frost_days=draw(monthly(0, 31)),
        npp=draw(monthly(-1, 6)),
        area_km2=draw(st.none() | st.floats(0.01, 1e6)),
    )


@st.composite
def groups(draw):
    min_mass = 10 ** draw(st.floats(-4, 2))
    return mad.Group(
        thermoregulation=draw(st.sampled_from(["endotherm", "ectotherm"])),
        diet=draw(st.sampled_from(["omnivore", "herbivore", "carnivore"])),
        reproduction=draw(st.sampled_from(["iteroparous", "semelparous"])),
        plant_assimilation=draw(st.floats(0.2, 1)),
        meat_assimilation=draw(st.floats(0.2, 1)),
        active_share=draw(st.floats(0.1, 1)),
        min_mass=min_mass,
        max_mass=min_mass * 10 ** draw(st.floats(2, 7)),
    )


parameter_sets = st.builds(
    mad.Parameters,
    groups=st.just(mad.Parameters().groups) | st.lists(groups(), min_size=1, max_size=12),
    max_cohorts=st.integers(12, 150),
    conserve_mass_in_merges=st.booleans(),
    mutation_probability=st.floats(0, 1),
    mutation_sd=st.floats(0, 1),
    prey_bins=st.integers(2, 50),
    prey_bin_width_share=st.floats(0.01, 1),
)
hunts = {
    "months": st.sets(st.integers(1, 12), min_size=1),
    "target": st.just(mad.BUSHMEAT)
    | st.just(mad.Target(thermoregulation=["endotherm", "ectotherm"], adult_mass_kg=(0, 1e4), min_body_mass_kg=0)),
}
harvests = (
    st.builds(mad.Proportional, rate=st.floats(0, 1), **hunts)
    | st.builds(mad.Quota, amount=st.floats(0, 1e4), unit=st.sampled_from(["animals", "kg"]), **hunts)
    | st.none()
)


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
@given(sites(), parameter_sets, harvests, st.integers(0, 2**32), st.booleans())
def test_the_budget_closes_every_month(code_path, site, parameters, harvest, seed, food_web):
    ecosystem = mad.Ecosystem(site, seed=seed, parameters=parameters)
    run = ecosystem.run(years=4, harvest=harvest, food_web=food_web)
    biomass = np.append(run.initial_biomass.values.sum(), run.biomass.values.sum(axis=1))
    gains = run.assimilated.values + run.created_by_merging.values
    losses = run.respired.values + run.eaten.values + run.died.values + run.harvested.values
    assert (abs(np.diff(biomass) - gains + losses) <= 1e-9 * np.maximum(biomass[1:], biomass[:-1])).all()

    cohorts = ecosystem.cohorts
    assert len(cohorts) <= parameters.max_cohorts
    assert (cohorts[["abundance", "reproductive_mass"]] >= 0).all(axis=None)
    assert (cohorts.body_mass > 0).all() and min(ecosystem.leaf) >= 0
    standing = (cohorts.abundance * (cohorts.body_mass + cohorts.reproductive_mass)).sum() / 1e3 / ecosystem.area_km2
    np.testing.assert_allclose(standing, biomass[-1], rtol=1e-12)
    if parameters.conserve_mass_in_merges:
        assert not run.created_by_merging.any()
