"""Going on in a folder that is finished, damaged, grown or another's."""

import errno
import json
import shutil

import pytest
import xarray as xr

import madingley_py as mad
from madingley_py import isa
from madingley_py.campaign import compatibility, jobs, manifest, store


@pytest.fixture
def performed(monkeypatch):
    """The jobs that are done from here on."""
    done = []
    for kind in (jobs.BurnIn, jobs.Hunt):

        def perform(job, stopping, real=kind.perform):
            done.append(type(job).__name__)
            return real(job, stopping)

        monkeypatch.setattr(kind, "perform", perform)
    return done


def first(folder, pattern):
    return sorted(folder.glob(pattern))[0]


def flip(data):
    return data[: len(data) // 2] + bytes([data[len(data) // 2] ^ 1]) + data[len(data) // 2 + 1 :]


def test_a_finished_campaign_is_left_alone(run, finished, performed, contents):
    before = contents(finished)
    ended = run()
    assert (ended.status, performed) == (0, [])
    assert "already finished" in ended.out
    assert {path.name for path, state in contents(finished).items() if state != before.get(path)} <= {"summary.csv"}


@pytest.mark.parametrize(
    ("pattern", "harm", "remade"),
    [
        ("pieces/*.runs", flip, ["Hunt"]),
        ("pieces/*.runs", lambda data: data[:-9], ["Hunt"]),
        ("pieces/*.runs", lambda data: b"", ["Hunt"] * 3),
        ("pieces/*.nc", flip, ["BurnIn"]),
        ("pieces/*.nc", lambda data: data[:999], ["BurnIn"]),
        ("results.nc", flip, []),
        ("campaign.json", lambda data: data.replace(b'"seed": 7', b'"seed": 8'), []),
        ("pieces/campaign.json", lambda data: b"", []),
    ],
)
def test_damage_is_named_and_only_that_is_made_again(
    run, madingley, finished, performed, results, unbroken, pattern, harm, remade
):
    path = first(finished, pattern)
    path.write_bytes(harm(path.read_bytes()))
    assert f"{path} is damaged" in madingley("status", finished).out
    ended = run()
    assert (ended.status, performed) == (0, remade)
    assert f"{path} is damaged" in ended.err
    xr.testing.assert_identical(results(), unbroken)
    assert "Finished" in madingley("status", finished).out


@pytest.mark.parametrize("suffix", ["nc", "runs"])
def test_a_piece_under_the_wrong_name_is_not_believed(run, finished, results, unbroken, suffix):
    source, target = sorted(finished.glob(f"pieces/*.{suffix}"))[:2]
    shutil.copy(source, target)
    assert str(target) in run().err
    xr.testing.assert_identical(results(), unbroken)


def test_a_burn_in_is_an_ordinary_checkpoint(finished):
    assert mad.Ecosystem.load(first(finished, "pieces/*.nc")).month == 48


def test_growth_reuses_what_is_there(run, results, unbroken, performed):
    run(sites=["grass_shrub"], replicates=1, harvest={"rates": [0.3]})
    performed.clear()
    assert run().status == 0
    assert (performed.count("BurnIn"), performed.count("Hunt")) == (3, 11)
    xr.testing.assert_identical(results(), unbroken)


def test_a_scenario_can_be_added_but_not_changed(run, results, performed):
    run(scenarios={"a": {"land_use_share": 0.1}})
    assert "scenarios.a.land_use_share is 0.1 there, but 0.2 here" in run(scenarios={"a": {"land_use_share": 0.2}}).err
    performed.clear()
    assert run(scenarios={"b": {}, "a": {"land_use_share": 0.1}}).status == 0
    assert (performed.count("BurnIn"), results().scenario.values.tolist()) == (4, ["b", "a"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seed": 8}, "seed is 7 there, but 8 here"),
        ({"years": 4}, "years is 3 there"),
        ({"burn_in_years": 5}, "burn_in_years is 4 there"),
        ({"recovery_years": 1}, "recovery_years is 0 there"),
        ({"replicates": 1}, "replicates is 2 there"),
        ({"parameters": {"max_cohorts": 91}}, "parameters.max_cohorts is 90 there"),
        ({"output": {"bins_every": 1}}, "output.bins_every"),
        ({"harvest": None}, "harvest is given there, but absent here"),
        ({"harvest": {"rates": [0, 0.3]}}, "harvest.rates has 0.6 there"),
        ({"harvest": {"rates": [0, 0.3, 0.6], "months": [7]}}, "harvest.months is [6] there"),
        ({"harvest": {"rates": [0, 0.3, 0.6], "target": {"diet": ["herbivore"]}}}, "harvest.target.diet"),
        ({"harvest": {"rates": [0, 0.3, 0.6], "policy": "quota", "unit": "kg"}}, "harvest.policy"),
        ({"scenarios": {"a": {}}}, "scenarios are named here"),
        ({"sites": ["grass_shrub"]}, "sites has 'tropical_forest' there"),
        (
            {"sites": ["tropical_forest", {**mad.site("grass_shrub").to_dict(), "water_capacity": 1}]},
            "sites[1].water_capacity",
        ),
    ],
)
def test_unlike_results_are_never_mixed(run, finished, contents, changes, message):
    before = contents(finished)
    ended = run(**changes)
    assert (ended.status, contents(finished)) == (2, before)
    assert message in ended.err


@pytest.mark.parametrize("message", ["model_revision", "multiply-add"])
def test_another_engine_may_read_but_not_add(run, finished, contents, results, unbroken, monkeypatch, message):
    if message == "model_revision":
        monkeypatch.setattr(compatibility, "MODEL_REVISION", compatibility.MODEL_REVISION + 1)
    else:
        other = "nofma" if isa.arithmetic() == "fma" else "fma"
        monkeypatch.setattr(isa, "arithmetic", lambda: other)
    before = contents(finished)
    ended = run(replicates=3)
    assert (ended.status, message in ended.err, contents(finished)) == (2, True, before)
    assert run().status == 0
    xr.testing.assert_identical(results(), unbroken)
    with pytest.raises(mad.InputError, match=message):
        mad.remake(finished, site="grass_shrub", replicate=0, rate=0)


def test_files_that_are_not_ours_are_not_overwritten(run, out):
    out.mkdir()
    (out / "summary.csv").write_text("mine")
    assert (run().status, (out / "summary.csv").read_text()) == (2, "mine")
    (out / "summary.csv").rename(out / "slurm-1.out")
    assert run().status == 0


def test_a_folder_from_a_newer_release_or_with_no_record_is_refused(run, finished, monkeypatch):
    stored = manifest.read_manifest(finished)
    with monkeypatch.context() as patch:
        patch.setattr(manifest, "FORMAT_VERSION", manifest.FORMAT_VERSION + 1)
        manifest.write_manifest(finished, stored)
    assert "newer" in run().err
    for path in finished.rglob("campaign.json"):
        path.write_text(json.dumps({"format_version": 1}))
    assert "both damaged" in run().err


def test_burn_ins_are_borrowed_without_touching_the_lender(run, small_folder, contents, performed, results, unbroken):
    before = contents(small_folder)
    scenarios = {"same": {}, "other": {"land_use_share": 0.5}}
    ended = run("--burn-ins-from", small_folder, replicates=3, harvest={"rates": [0.3]}, scenarios=scenarios)
    assert "Taking 4 burn-ins" in ended.out
    assert (performed.count("BurnIn"), contents(small_folder)) == (8, before)
    xr.testing.assert_equal(results().sel(scenario="same", replicate=[0, 1], drop=True), unbroken.sel(rate=[0.3]))


def test_a_shorter_burn_in_is_borrowed_and_carried_on(run, tmp_path, results, unbroken):
    run(into=tmp_path / "short", burn_in_years=1)
    assert "(576 cell-months)" in run("--burn-ins-from", tmp_path / "short").out
    xr.testing.assert_identical(results(), unbroken)


@pytest.mark.parametrize(
    "changes",
    [{"seed": 1}, {"burn_in_years": 3}, {"parameters": {"max_cohorts": 99}}, {"sites": ["desert_south"]}],
)
def test_burn_ins_that_do_not_fit_are_refused(run, small_folder, out, changes):
    ended = run("--burn-ins-from", small_folder, **changes)
    assert (ended.status, out.exists()) == (2, False)
    assert f"do not fit this campaign: {next(iter(changes))}" in ended.err


def test_a_full_disk_keeps_finished_work_which_can_be_read(
    run, madingley, out, results, unbroken, contents, performed, monkeypatch
):
    real = store.Store.append_run

    def append_run(self, replicate, record, sync):
        if performed.count("Hunt") > 4:
            raise OSError(errno.ENOSPC, "No space left on device", "a piece")
        real(self, replicate, record, sync=sync)

    with monkeypatch.context() as patch:
        patch.setattr(store.Store, "append_run", append_run)
        ended = run()
    assert (ended.status, "a piece: No space left on device" in ended.err) == (1, True)

    before = contents(out)
    status = madingley("status", out).out
    assert "4 of 12 runs" in status and "Stopped" in status
    partial = results()
    assert (int(partial.finished.sum()), contents(out)) == (4, before)
    xr.testing.assert_equal(partial.biomass, unbroken.biomass.where(partial.finished))

    performed.clear()
    assert (run().status, performed.count("Hunt")) == (0, 8)
    xr.testing.assert_identical(results(), unbroken)


def test_a_grown_folder_shows_its_new_shape_before_it_is_finished(run, finished, results, unbroken, monkeypatch):
    monkeypatch.setattr(jobs.BurnIn, "perform", lambda *_: 1 / 0)
    ended = run(replicates=3)
    assert ended.status == 1
    assert "burn-in of site 'tropical_forest', replicate 2: ZeroDivisionError" in ended.err
    assert results().finished.sum(["site", "rate"]).values.tolist() == [6, 6, 0]
    xr.testing.assert_identical(results(finished / "results.nc"), unbroken)
