import math

import openpyxl
import pandas as pd
import pytest

from madingley_py import InputError
from madingley_py.tables import read_table, words, write_csv

CLEAN = "species,mass\ncéphalophe,4.5\nelephant,3200\n"


def read(tmp_path, data):
    path = tmp_path / "table.csv"
    if data is not None:
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_table(
        path, lambda text: {("species",): "species", ("mass",): "mass"}.get(tuple(words(text))), example="mass"
    )


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", "   ", " , ")),
        CLEAN.replace("\n", "\r"),
        "sep=;\r\nSpecies; MASS \r\ncéphalophe;4,5\r\n;\r\nelephant;3\u00a0200\r\n",
        'Mass, in kg\n\nspecies,mass,\ncéphalophe,4.5,\nspecies,mass\nelephant,"3,200",\n\nSource: a survey\n',
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, data):
    table = read(tmp_path, data)
    assert (table.texts("species"), table.numbers("mass")) == (["céphalophe", "elephant"], [4.5, 3200])


def test_the_sheet_with_the_table_is_found(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("data")
    for row in [], [None, "Species", "Mass"], [None, "duiker", 1.234], [None, "rat", "0,5"], [None, "hog", "NA"]:
        sheet.append(row)
    book.save(tmp_path / "table.csv")
    *known, missing = read(tmp_path, None).numbers("mass", required=False)
    assert known == [1.234, 0.5] and math.isnan(missing)
    book.copy_worksheet(sheet)
    book.save(tmp_path / "table.csv")
    with pytest.raises(InputError, match="each of the sheets 'data', 'data Copy'"):
        read(tmp_path, None)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ('species,mass\n\nrat,"1,234"\n', r"row 3, column 'mass': '1,234' could be 1\.234 or 1234"),
        ("species;mass\nrat;0,5\nhog;1.234\n", r"row 3, column 'mass': '1\.234' could be"),
        ("species,mass\nrat,0,5\n", "row 2 has 3 cells, but the header has 2. A decimal comma"),
        ("species,mass\nrat,5 kg\n", "'5 kg' is not a number"),
        ("species,mass\nrat,1e999\n", "is not a number"),
        ("species,mass\nrat,n/a\n", "a number is missing"),
        ("species,mass,Mass\nrat,1,2\n", "both mass"),
        ('species,mass,note\nrat,1,\nhog,2,"big\ncat,3,\n', "quote is left open after row 2"),
        ("species,mass\n", "no rows"),
        ("", "no row of headings such as mass"),
        (b"PK\x03\x04 cut short", "cannot be read as an Excel workbook"),
    ],
)
def test_what_is_doubtful_is_refused_by_row_and_column(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, data).numbers("mass")


def test_a_name_like_a_formula_is_written_as_text(tmp_path):
    write_csv(pd.DataFrame({"species": ["=1+1"], "mass": [-2]}), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "species,mass\n'=1+1,-2\n"
