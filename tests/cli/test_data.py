import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from types import SimpleNamespace

import numpy as np
import pytest
import rasterio

import madingley_py as mad
from madingley_py.cli import main
from madingley_py.climate import download


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A server on loopback with two small rasters, which stand in for the real list."""
    served, cache = tmp_path / "served", tmp_path / "cache"
    served.mkdir()
    shape = {"count": 12, "height": 1, "width": 1, "transform": rasterio.Affine(1, 0, 22, 0, -1, 1)}
    for name, value in ("precipitation.tif", 150), ("temperature.tif", 25):
        with rasterio.open(served / name, "w", driver="GTiff", dtype="float32", **shape) as file:
            file.write(np.full((12, 1, 1), value, "float32"))
    sums = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in sorted(served.iterdir())}
    monkeypatch.setattr(download, "checksums", lambda: sums)
    monkeypatch.setenv("MADINGLEY_CACHE", str(cache))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=served)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        command = ["data", "get", "--url", f"http://127.0.0.1:{server.server_port}"]
        yield SimpleNamespace(
            get=partial(main, command), served=served, cache=cache / "madingleyr", asked=asked, server=server
        )
        server.shutdown()


def forest():
    return mad.Site.from_climate("madingleyr", latitude=0, longitude=22)


def test_only_what_is_missing_or_damaged_is_downloaded(mirror):
    with pytest.raises(mad.InputError, match="Run `madingley data get`"):
        forest()
    assert mirror.get() == mirror.get() == 0
    assert forest().temperature == (25,) * 12
    (mirror.cache / "temperature.tif").write_bytes(b"damaged")
    with pytest.raises(mad.InputError, match=r"temperature\.tif, are missing or damaged"):
        forest()
    assert mirror.get() == 0
    assert mirror.asked == ["/precipitation.tif", "/temperature.tif", "/temperature.tif"]


def test_a_wrong_file_never_enters_the_cache(mirror, capsys):
    (mirror.served / "temperature.tif").write_bytes(b"<html>Please sign in</html>")
    assert mirror.get() == 1
    assert "wrong checksum" in capsys.readouterr().err
    (mirror.served / "temperature.tif").unlink()
    assert mirror.get() == 1
    assert "answered 404" in capsys.readouterr().err
    assert [path.name for path in mirror.cache.iterdir()] == ["precipitation.tif"]


def test_offline_it_says_what_to_put_where_and_then_accepts_that(mirror, capsys):
    mirror.server.shutdown()
    mirror.server.server_close()
    assert mirror.get() == 1
    message = capsys.readouterr().err
    assert "no connection" in message and "spatial_input_rasters" in message and str(mirror.cache) in message
    for path in mirror.served.iterdir():
        (mirror.cache / path.name).write_bytes(path.read_bytes())
    assert mirror.get() == 0


def test_the_real_list_has_a_checksum_for_each_raster():
    sums = download.checksums()
    assert len(sums) == 68 and {len(bytes.fromhex(checksum)) for checksum in sums.values()} == {32}
