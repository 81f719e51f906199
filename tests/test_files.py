import pandas as pd
import pytest

import madingley_py as mad
from madingley_py.files import read_text
from madingley_py.tables import write_csv


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_text_is_read_in_the_encoding_that_it_names(tmp_path, encoding):
    (tmp_path / "a").write_bytes("a\r\nLopé\r".encode(encoding))
    assert read_text(tmp_path / "a") == "a\nLopé\n"


@pytest.mark.parametrize(("encoding", "message"), [("cp1252", "line 2"), ("utf-16-le", "Save it as UTF-8")])
def test_an_unnamed_encoding_is_not_guessed(tmp_path, encoding, message):
    (tmp_path / "a").write_bytes("a\nLopé".encode(encoding))
    with pytest.raises(mad.InputError, match=message):
        read_text(tmp_path / "a")


def test_text_in_a_csv_cannot_become_a_formula(tmp_path):
    write_csv(pd.DataFrame({"=a": ["=1+1", " @x", "plain"], "b": [-1, 2, 3]}), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == "'=a,b\n'=1+1,-1\n' @x,2\nplain,3\n"
