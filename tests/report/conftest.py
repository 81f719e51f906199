"""Tiny real campaigns, and a reader for the pages made of them."""

import json
from html.parser import HTMLParser

import pytest

import madingley_py as mad
from madingley_py.cli import main

AWKWARD_SITE = "=<b>$\\frac{$ & ../森"
AWKWARD_SCENARIO = "_</title><script>$x$"
SMALL = "burn_in_years = 8\nyears = 3\n"
FEW_COHORTS = "[parameters]\nmax_cohorts = 120\n"


class ParsedPage(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.pieces = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self.pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [(name, value) for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.pieces.append(data)


@pytest.fixture(scope="session")
def read_page():
    return ParsedPage


@pytest.fixture(scope="session")
def run_campaign(tmp_path_factory):
    def run(text):
        folder = tmp_path_factory.mktemp("campaign")
        (folder / "campaign.toml").write_text(text, encoding="utf-8")
        arguments = ["run", str(folder / "campaign.toml"), "--out", str(folder / "out"), "--workers", "1"]
        assert main([*arguments, "--no-report"]) == 0
        return folder / "out"

    return run


@pytest.fixture(scope="session")
def full_folder(run_campaign):
    """Every output, at two sites."""
    return run_campaign(
        f'sites = ["tropical_forest", "wooded_savanna_north"]\nreplicates = 3\nrecovery_years = 2\n{SMALL}'
        f"[harvest]\nrates = [0, 0.2, 0.5, 0.9]\n[output]\nfood_web = true\n{FEW_COHORTS}"
    )


@pytest.fixture(scope="session")
def results(full_folder):
    with mad.open_results(full_folder) as opened:
        return opened.load()


@pytest.fixture(scope="session")
def awkward(run_campaign):
    """A quota without rate 0 or mass bins, in one replicate, under names that are markup, maths and a formula."""
    site = mad.site("tropical_forest").to_dict() | {"name": AWKWARD_SITE}
    table = "".join(f"{key} = {json.dumps(value)}\n" for key, value in site.items() if value is not None)
    folder = run_campaign(
        f"replicates = 1\n{SMALL}[[sites]]\n{table}"
        f'[harvest]\npolicy = "quota"\nunit = "kg"\nrates = [5, 20]\n[output]\nbins_every = 0\n{FEW_COHORTS}'
        f"[scenarios.plain]\n[scenarios.{json.dumps(AWKWARD_SCENARIO)}]\nmax_cohorts = 150\n"
    )
    return folder, AWKWARD_SITE, AWKWARD_SCENARIO
