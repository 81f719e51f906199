"""The order of jobs, on a simulated clock."""

import heapq
import itertools

import pytest

from madingley_py.campaign.jobs import BurnIn, Outcome
from madingley_py.campaign.plan import Queue, open_store, survey
from madingley_py.campaign.schema import locate, read_campaign
from madingley_py.campaign.store import Store


@pytest.mark.parametrize(("workers", "most_years"), [(2, 158_600), (64, 5_050), (500, 1_240)])
def test_the_full_study_keeps_many_workers_busy(tmp_path, monkeypatch, workers, most_years):
    """Its 317,100 years need at least 4,955 on 64 workers; with a job for each replicate, 1,510 on any number."""
    (tmp_path / "state").touch()
    plan = survey(open_store(tmp_path / "out", read_campaign(locate("seven_ecosystems")), "study"))
    monkeypatch.setattr(Store, "burn_in_path", lambda *_: tmp_path / "state")
    monkeypatch.setattr(Store, "save_burn_in", lambda *_: None)
    monkeypatch.setattr(Store, "append_run", lambda *_, sync: None)
    queue, under_way, order, now, hunts = Queue(plan, workers), [], itertools.count(), 0, []
    while True:
        while len(under_way) < workers and (job := queue.take()):
            years = 1000 if isinstance(job, BurnIn) else 30
            heapq.heappush(under_way, (now + years, next(order), job, years))
        if not under_way:
            break
        now, _, job, years = heapq.heappop(under_way)
        queue.finish(job, Outcome(b"", years))
        hunts += [] if isinstance(job, BurnIn) else [str(job)]
    assert len(hunts) == len(set(hunts)) == 3570
    assert now <= most_years
