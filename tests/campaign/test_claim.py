"""Claims where the file system's locks cannot be relied on. Real locks are tested with real runs, in tests/cli."""

import errno
import json
import socket
import subprocess
import sys

import pytest

from madingley_py import InputError
from madingley_py.campaign import claim


@pytest.fixture(autouse=True)
def no_locks(monkeypatch):
    def lockf(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(claim.fcntl, "lockf", lockf)
    monkeypatch.setattr(claim, "BEAT_SECONDS", 0.02)
    monkeypatch.setattr(claim, "_PATIENCE_SECONDS", 0)


def test_a_live_claim_is_seen_by_its_beat(tmp_path):
    with claim.claim(tmp_path):
        assert socket.gethostname() in claim.holder(tmp_path)
        with pytest.raises(InputError, match="in use"), claim.claim(tmp_path):
            pass
    assert (claim.holder(tmp_path), list(tmp_path.iterdir())) == (None, [])


@pytest.mark.parametrize("host", ["another-node", socket.gethostname()], ids=["elsewhere", "here"])
def test_a_dead_claim_is_taken_over(tmp_path, monkeypatch, host):
    monkeypatch.setattr(claim, "SILENCE_SECONDS", 0.1)
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as gone:
        pass
    (tmp_path / claim.NAME).write_text(json.dumps({"host": host, "pid": gone.pid, "beat": 3}))
    with claim.claim(tmp_path):
        assert json.loads((tmp_path / claim.NAME).read_text())["pid"] != gone.pid
