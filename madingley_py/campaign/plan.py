"""What a folder has, what it lacks, and the order in which to make the rest."""

import hashlib
import os
from collections import deque
from dataclasses import dataclass, field, replace
from pathlib import Path

from .. import isa
from ..ecosystem import MODEL_REVISION
from ..errors import InputError
from . import compatibility
from .definition import Campaign, Replicate
from .jobs import BurnIn, Hunt, Job, Outcome, pack_burn_in
from .manifest import PIECES, RESULTS, Manifest, damaged_copies, read_manifest, require_manifest
from .store import Store, StoredBurnIn

CHECKPOINT_SECONDS = 5.0
_CHECKPOINTS_A_SECOND = 10  # from all workers together, so that the process that stores them keeps up
_OUR_NAMES = ("campaign.json", PIECES, RESULTS, "summary.csv", "report.html")


class Lender:
    """Another campaign's folder, from which burn-ins are read."""

    def __init__(self, folder: Path, campaign: Campaign) -> None:
        self.store = Store(folder, require_manifest(folder))
        self._scenarios = compatibility.match_burn_ins(folder, self.store.manifest, campaign)

    def burn_in(self, replicate: Replicate) -> StoredBurnIn | None:
        if replicate.scenario not in self._scenarios:
            return None
        return self.store.burn_in(replace(replicate, scenario=self._scenarios[replicate.scenario]))


@dataclass
class Remainder:
    """What one replicate lacks."""

    replicate: Replicate
    burnt_years: int | None  # None before the first checkpoint
    rates: tuple[float, ...]
    borrowed: bool = False  # its checkpoint is still to be copied from the lender
    damaged_runs: bool = False


@dataclass
class Plan:
    store: Store
    lender: Lender | None = None
    remainders: list[Remainder] = field(default_factory=list)
    damaged: list[Path] = field(default_factory=list)
    results_current: bool = False

    @property
    def campaign(self) -> Campaign:
        return self.store.manifest.campaign

    def burnt_in(self, remainder: Remainder) -> bool:
        return remainder.burnt_years == self.campaign.protocol.burn_in_years

    def years_left(self, remainder: Remainder) -> int:
        protocol = self.campaign.protocol
        return protocol.burn_in_years - (remainder.burnt_years or 0) + len(remainder.rates) * protocol.years_per_run

    @property
    def burn_ins_left(self) -> int:
        return sum(not self.burnt_in(remainder) for remainder in self.remainders)

    @property
    def runs_left(self) -> int:
        return sum(len(remainder.rates) for remainder in self.remainders)

    @property
    def total_years_left(self) -> int:
        return sum(map(self.years_left, self.remainders))


def open_store(folder: Path, campaign: Campaign, title: str) -> Store:
    """The store that `campaign` would have in `folder`, or InputError if it does not belong there. Writes nothing."""
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise InputError(f"{folder} is a file, but --out names a folder.")
    stored = read_manifest(folder)
    if stored is None:
        if taken := [name for name in _OUR_NAMES if os.path.lexists(folder / name)]:
            raise InputError(
                f"{folder} already has {taken[0]}, but no intact campaign.json to say which campaign made it. "
                "Give this campaign its own folder with --out."
            )
        return Store(folder, new_manifest(campaign, title))
    compatibility.check_growth(folder, stored.campaign, campaign)
    if stored.campaign.to_json() == campaign.to_json():
        return Store(folder, stored)
    return Store(folder, replace(stored, campaign=campaign, title=title, results_sha256=None))


def new_manifest(campaign: Campaign, title: str) -> Manifest:
    engine = f"{MODEL_REVISION} {isa.arithmetic()} "
    return Manifest(
        title=title,
        campaign=campaign,
        identity=hashlib.sha256((engine + campaign.to_json()).encode()).hexdigest(),
        model_revision=MODEL_REVISION,
        arithmetic=isa.arithmetic(),
        code_paths=(),
    )


def survey(store: Store, lender: Lender | None = None) -> Plan:
    """Read and check every piece. Writes nothing."""
    plan = Plan(store, lender, damaged=damaged_copies(store.folder))
    for replicate in plan.campaign.each_replicate():
        existed = store.burn_in_path(replicate).exists()
        burn_in, runs = store.burn_in(replicate), store.runs(replicate)
        if existed and burn_in is None:
            plan.damaged.append(store.burn_in_path(replicate))
        if runs.damaged:
            plan.damaged.append(store.runs_path(replicate))
        rates = plan.campaign.rates
        if runs.by_rate:
            rates = tuple(rate for rate in rates if rate not in runs.by_rate)
        remainder = Remainder(replicate, burn_in.years if burn_in else None, rates, damaged_runs=runs.damaged)
        if lender and not plan.burnt_in(remainder):
            offered = lender.burn_in(replicate)
            if offered and offered.years > (remainder.burnt_years or 0):
                remainder.burnt_years, remainder.borrowed = offered.years, True
        if rates or runs.damaged or remainder.borrowed or not plan.burnt_in(remainder):
            plan.remainders.append(remainder)
    if store.manifest.results_sha256 and (checksum := store.results_checksum()):
        plan.results_current = checksum == store.manifest.results_sha256
        if not plan.results_current:
            plan.damaged.append(store.results_path)
    return plan


def prepare(plan: Plan, remainder: Remainder) -> None:
    """Clear a replicate's runs of damage, and copy its borrowed burn-in so that the folder stands alone."""
    store, replicate = plan.store, remainder.replicate
    if remainder.damaged_runs:
        store.drop_damaged_runs(replicate)
    if plan.lender and remainder.borrowed:
        offered = plan.lender.burn_in(replicate)  # Read afresh: the lender may be running.
        remainder.burnt_years = offered.years if offered else None
        if offered:
            store.save_burn_in(replicate, pack_burn_in(offered.ecosystem, offered.means, store.origin(replicate)))


class Queue:
    """Hands out the jobs of a plan as they become possible, and stores what comes back.

    Checkpoints wait on disk, not here, so memory does not grow with the campaign.
    """

    def __init__(self, plan: Plan, workers: int) -> None:
        self._plan = plan
        self._workers = workers
        self._seconds = max(CHECKPOINT_SECONDS, workers / _CHECKPOINTS_A_SECOND)
        self._burn_ins = deque(remainder for remainder in plan.remainders if not plan.burnt_in(remainder))
        self._hunts = deque(remainder for remainder in plan.remainders if plan.burnt_in(remainder) and remainder.rates)
        self._out: dict[Job, Remainder] = {}

    def take(self) -> Job | None:
        """The next job, or None if all that are left wait on jobs already out."""
        # Hunts go first, so that results appear early. But the last burn-ins start ahead of them, so that the
        # campaign ends on short jobs and no worker waits long for another.
        burn_in_first = not self._hunts or len(self._burn_ins) <= 2 * self._workers
        store, protocol = self._plan.store, self._plan.campaign.protocol
        job: Job
        if self._burn_ins and burn_in_first:
            remainder = self._burn_ins.popleft()
            replicate = remainder.replicate
            state = None if remainder.burnt_years is None else store.burn_in_path(replicate).read_bytes()
            job = BurnIn(replicate, store.origin(replicate), protocol.burn_in_years, state, self._seconds)
        elif self._hunts:
            remainder = self._hunts[0]
            replicate, rate, remainder.rates = remainder.replicate, remainder.rates[0], remainder.rates[1:]
            job = Hunt(replicate, store.origin(replicate), protocol, rate, store.burn_in_path(replicate).read_bytes())
            if not remainder.rates:
                self._hunts.popleft()
        else:
            return None
        self._out[job] = remainder
        return job

    def finish(self, job: Job, outcome: Outcome) -> None:
        remainder = self._out.pop(job)
        if isinstance(job, Hunt):
            self._plan.store.append_run(job.replicate, outcome.data, sync=job.rate == self._plan.campaign.rates[-1])
            return
        self._plan.store.save_burn_in(job.replicate, outcome.data)
        remainder.burnt_years = (remainder.burnt_years or 0) + outcome.years
        if not self._plan.burnt_in(remainder):
            self._burn_ins.appendleft(remainder)
        elif remainder.rates:
            self._hunts.append(remainder)
