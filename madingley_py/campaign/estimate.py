"""The processor time and disk that a plan will need, from short trial runs on this machine."""

import math
import time
from dataclasses import dataclass, replace
from statistics import fmean

from .definition import Campaign, Replicate, cells_of
from .jobs import BurnIn, Hunt, unpack_burn_in
from .plan import Plan

_MOST_TRIALS = 8
_SECONDS = 4.0  # for all trials, unless the first alone takes longer
_SETTLING_YEARS = 20
_BYTES_A_BURN_IN_YEAR = 80  # eleven float32 means, in the checkpoint and compressed in results.nc
_BYTES_A_MAPPED_VALUE = 2 * 3.2  # a compressed float32, as a piece and in results.nc
_EMPTY_RESULTS_BYTES = 150_000
_COPIES_OF_A_RUN = 1.75  # as a piece and in results.nc; under 2 because whole runs compress better than trials


@dataclass(frozen=True)
class Estimate:
    core_seconds: float  # of the work that is left
    longest_chain_seconds: float  # a burn-in and one run after it: no number of jobs at once does better
    disk_bytes: float  # of the finished folder, without the report
    files: int


@dataclass(frozen=True)
class _Trial:
    seconds_a_year: float
    checkpoint_bytes: int
    run_bytes: float


def estimate(plan: Plan) -> Estimate:
    campaign, protocol = plan.campaign, plan.campaign.protocol
    places = [
        (scenario, site) for scenario in campaign.variants for place in campaign.sites for site in cells_of(place)
    ]
    count = min(len(places), _MOST_TRIALS)
    deadline = time.monotonic() + _SECONDS
    trials = []
    for index in range(count):  # spread over the scenarios, which may differ in cost, and over a landscape's cells
        trials.append(_try(campaign, campaign.replicate(*places[(2 * index + 1) * len(places) // (2 * count)], 0)))
        if time.monotonic() > deadline:
            break
    seconds_a_year = campaign.cells * fmean(trial.seconds_a_year for trial in trials)
    each_burn_in = campaign.cells * fmean(trial.checkpoint_bytes for trial in trials)
    each_burn_in += _BYTES_A_BURN_IN_YEAR * protocol.burn_in_years
    each_run = _COPIES_OF_A_RUN * fmean(trial.run_bytes for trial in trials)
    if protocol.maps_every:
        groups = len(next(iter(campaign.variants.values())).groups)
        maps = (2 * groups + 2) * math.ceil(protocol.years / protocol.maps_every) + 3 * protocol.years
        each_run += _BYTES_A_MAPPED_VALUE * campaign.cells * maps
    burn_ins = plan.store.manifest.burn_in_count
    return Estimate(
        core_seconds=plan.total_years_left * seconds_a_year,
        longest_chain_seconds=(protocol.burn_in_years + protocol.years_per_run) * seconds_a_year,
        disk_bytes=_EMPTY_RESULTS_BYTES + burn_ins * each_burn_in + campaign.run_count * each_run,
        files=burn_ins + (campaign.run_count if campaign.region else campaign.replicate_count) + 4,
    )


def _try(campaign: Campaign, replicate: Replicate) -> _Trial:
    origin, whole = "0" * 8, campaign.protocol
    settling = BurnIn(replicate, origin, min(whole.burn_in_years, _SETTLING_YEARS), None, _SECONDS / _MOST_TRIALS / 2)
    state = settling.perform(lambda: False).data
    if replicate.change:  # A change has its cost, but this burn-in is shorter than the campaign's.
        replicate = replace(replicate, change=replace(replicate.change, after_year=unpack_burn_in(state, "")[0]))
    years = min(whole.years, 10)
    short = replace(whole, years=years, recovery_years=min(whole.recovery_years * years // whole.years, 10))
    started = time.thread_time()
    outcome = Hunt(replicate, origin, short, campaign.rates[len(campaign.rates) // 2], state).perform(lambda: False)
    seconds = time.thread_time() - started
    return _Trial(seconds / outcome.years, len(state), len(outcome.data) * whole.years / years)
