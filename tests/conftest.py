import pytest
from hypothesis import settings

from madingley_py import isa

# The same examples on every run, and no time limit: a busy machine must not fail a test.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_report_header():
    widths = (f"{path} ({isa.engine(path).VECTOR_WIDTH} lanes)" for path in isa.available())
    return f"code paths on this processor: {', '.join(widths)}"


@pytest.fixture(params=["avx512", "avx2", "portable", "portable-nofma"])
def code_path(request, monkeypatch):
    """Runs a test once on each build of the engine."""
    if request.param not in isa.available():
        pytest.skip(f"this processor cannot run the {request.param} path")
    monkeypatch.setattr(isa, "active", lambda: request.param)
    return request.param
