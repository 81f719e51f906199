"""The file of finished runs."""

import numpy as np
import pytest

from madingley_py import InputError
from madingley_py.campaign import records

ARRAYS = {"table": np.float32([[1.5, np.nan, -0.0], [3e38, 1e-44, 7]]), "scalar": np.array(2.5, np.float32)}
THREE = [records.encode("ours", rate, ARRAYS) for rate in (0.0, 0.1, 0.2)]


def rates(data):
    return [record.rate for record in records.decode(bytes(data), "file")]


def test_every_bit_comes_back():
    arrays = records.decode(THREE[1], "file")[0].arrays()
    assert {name: (array.shape, array.tobytes()) for name, array in arrays.items()} == {
        name: (array.shape, array.tobytes()) for name, array in ARRAYS.items()
    }


def test_any_bad_byte_or_cut_costs_only_its_own_record():
    for position in range(len(THREE[1])):
        harmed = bytearray(THREE[1])
        harmed[position] ^= 0x10
        assert rates(THREE[0] + harmed + THREE[2]) == [0.0, 0.2]
        assert rates(THREE[0] + THREE[1][:position] + THREE[2]) == [0.0, 0.2]
        assert rates(THREE[0] + THREE[1][:position]) == [0.0]


def test_a_newer_format_is_refused_and_not_taken_for_damage(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(records, "FORMAT_VERSION", 2)
        newer = records.encode("ours", 0.0, ARRAYS)
    with pytest.raises(InputError, match="newer"):
        rates(newer)
