"""Which cores become threads of a landscape's jobs."""

from madingley_py.campaign.executors.cores import Roster, Team, teams_of


def start(roster, ready):
    seats = []
    while seat := roster.assign(ready - len(seats)):
        seats.append(seat)
    return seats


def test_cores_without_a_job_become_threads():
    for jobs, threads in (1, [8]), (3, [2, 3, 3]), (20, [1] * 8):
        assert [count for _, count in start(Roster([Team(tuple(range(8)), 8)], 100), jobs)] == threads
    assert start(Roster([Team((0, 1), 8)], most_threads=3), 1) == [(0, 3)]
    assert start(Roster([Team((0, 1), 8)], most_threads=1), 5) == [(0, 1), (1, 1)]


def test_a_job_waits_for_the_cores_that_another_holds():
    roster = Roster([Team((0, 1), 2)], 100)
    assert start(roster, 1) == [(0, 2)]
    assert start(roster, 1) == []
    roster.release(0)
    assert start(roster, 2) == [(0, 1), (1, 1)]


def test_ranks_split_the_cores_that_they_share():
    four = frozenset(range(4))
    assert teams_of([("a", four), ("a", four), ("b", four)]) == [Team((0, 1), 4), Team((2,), 4)]
    assert teams_of([("a", frozenset({0, 1})), ("a", frozenset({2, 3}))]) == [Team((0,), 2), Team((1,), 2)]
    assert teams_of([("a", frozenset({0, 1})), ("a", four)]) == [Team((0,), 1), Team((1,), 3)]
    crowded = teams_of([("a", frozenset({0, 1}))] * 8)
    assert [count for _, count in start(Roster(crowded, 100), 20)] == [1] * 8
    assert start(Roster(crowded, 100), 1) == [(0, 2)]


def test_jobs_spread_over_hosts():
    assert start(Roster([Team((0, 1, 2, 3), 4), Team((4, 5, 6, 7), 4)], 100), 2) == [(0, 4), (4, 4)]
