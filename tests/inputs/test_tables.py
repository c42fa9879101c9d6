import csv
import gzip
import io
import random
import unicodedata
from datetime import time

import numpy as np
import openpyxl
import pytest

from ebbway.errors import InvalidInput
from ebbway.inputs.columns import LAT, LON, Column
from ebbway.inputs.exports import csv_text
from ebbway.inputs.faults import Ambiguous
from ebbway.inputs.files import Upload
from ebbway.inputs.numbers import parse_id, parse_number
from ebbway.inputs.places import places_of
from ebbway.inputs.tables import read_table

COLUMNS = (Column("id"), Column("name"), LON, LAT)
CLEAN = "id,name,lon,lat\n1234567890,Café Zé,-8.61,41.15\n7,Müller,-8.5,41\n"
EXPECTED = ([1234567890, 7], ["Café Zé", "Müller"], [-8.61, -8.5], [41.15, 41.0], [])


def table(content, columns=COLUMNS, **options):
    return read_table(Upload("t.csv", content if isinstance(content, bytes) else content.encode()), columns, **options)


def result(content):
    read = table(content)
    lon, lat = places_of(read)
    return read.ids("id").tolist(), read.texts("name"), lon.tolist(), lat.tolist(), read.skipped


def workbook(rows):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet("after an empty one")
    for row in rows:
        sheet.append(row)
    book.save(saved)
    return saved.getvalue()


FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "declared delimiter": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted decimal commas": 'id,name,lon,lat\n1234567890,Café Zé,"-8,61","41,15"\n7,Müller,"-8,5",41',
    "all quoted": "".join(", ".join(f'"{cell}"' for cell in line.split(",")) + "\n" for line in CLEAN.splitlines()),
    "windows": CLEAN.replace("\n", "\r\n"),
    "mac": CLEAN.replace("\n", "\r"),
    "spaces": CLEAN.replace(",", " \xa0, "),
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,,\n \n"),
    "title": "Stops; week 3, north\nPrinted 21.12.2026,,,\n\n" + CLEAN,
    "other names": CLEAN.replace("id,name,lon,lat", "ID,Name,Lng (deg),LATITUDE"),
    "order and extras": 'lat,note,lon,name,id\n41.15,"a,\nb",-8.61,Café Zé,1234567890\n41,5" pipe,-8.5,Müller,7,x\n',
    "ids as floats": CLEAN.replace("890,", "890.0,").replace("7,M", "7.0,M"),
    "ids as text": CLEAN.replace("1234567890", '="1234567890"').replace("7,M", "'7,M"),
    "grouped ids": CLEAN.replace("1234567890", '"1,234,567,890"'),
    "typeset minus": CLEAN.replace("-", "\u2212"),
    "hemispheres": CLEAN.replace("-8.61", "8.61 W").replace("-8.5", "8°30'W"),
    "joined exports": CLEAN.replace("7,M", "\ufeffid,name,lon,lat\n7,M"),
    "xlsx": workbook([["Stops"], [], ["id", "name", "lon", "lat"], *zip(*EXPECTED[:4], strict=True)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_file(form):
    assert result(FORMS[form]) == EXPECTED


@pytest.mark.parametrize(
    ("code_page", "name"),
    [
        ("cp1252", "Straße des 17. Juni, Cœur, £5, 3 m³"),
        ("cp1250", "Łódź, ulica Długa"),
        ("cp1251", "Москва, улица Тверская"),
        ("cp932", "東京都のみなとみらいセンター"),
        ("gbk", "北京市朝阳区建国路的一个大门"),
        ("cp949", "서울특별시 강남구 테헤란로"),
    ],
)
def test_a_code_page_is_guessed_aloud(code_page, name, caplog):
    assert table(f'name\n"{name}"'.encode(code_page), [Column("name")]).texts("name") == [name]
    assert "EBBWAY_ENCODING" in caplog.text


def test_a_code_page_can_be_named_and_one_stray_byte_does_not_spoil_utf8(monkeypatch):
    assert result(CLEAN.encode().replace("ü".encode(), b"\xfc")) == EXPECTED
    monkeypatch.setenv("EBBWAY_ENCODING", "cp1253")
    assert table(("name\n" + "Αθήνα").encode("cp1253"), [Column("name")]).texts("name") == ["Αθήνα"]


def test_bad_cells_reject_their_rows_by_line_number():
    read = table('id,name,lon,lat\n1,"two\nlines",1,2\n\n2,"stray,1,2\n3,c,nan,2\n4,d,1,2\n5,e,1e999,2\n6,f,181,2\n')
    places_of(read)
    assert [line for line, _ in read.skipped] == [5, 6, 8, 9]
    assert read.skipped[1].reason == '"nan" is not a longitude'
    assert read.lines[read.kept].tolist() == [2, 7]
    with pytest.raises(InvalidInput, match=r"^t\.csv line 5: a longitude is missing$"):
        read.refuse_skipped()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("id,name,east,lat\n1,a,2,3", 'no column named lon: line 1 has "id", "name", "east", "lat"'),
        ("id,name,lon,lat,Lat\n1,a,2,3,4", "two columns could be lat"),
        (CLEAN.replace("1234567890", "1.23457E+09"), "line 2: .*rounded: format the column as text"),
        ("id,name,lon,lat\n1,a,-33.9,151.2", "swapped.*--swap-lon-lat"),
        (gzip.compress(CLEAN.encode())[:-9], "cut off"),
        (CLEAN.encode("utf-16")[:-1], "cut off"),
        (FORMS["xlsx"][:-40], "damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as .xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), "not a text file"),
    ],
    ids=range(10),
)
def test_refusals_name_their_cause(content, message):
    with pytest.raises(InvalidInput, match=message):
        result(content)


def test_thousands_are_told_by_the_rest_of_the_file_or_refused():
    def amounts(content):
        return table(content, [Column("kg")]).amounts("kg").tolist()

    assert amounts("kg;lat\n1.250;41,15\n1,250;41,2") == [1250, 1.25]
    assert amounts('kg,lat\n1.250,41.15\n"1,250",41.2') == [1.25, 1250]
    assert amounts(workbook([["kg"], [1.234]])) == [1.234]
    with pytest.raises(Ambiguous, match=r"line 2: .*write 1250 or 1\.2500"):
        amounts("kg;name\n1.250;a")


def test_a_workbook_gives_times_as_text():
    assert table(workbook([["at"], [time(8, 15)]]), [Column("at")]).texts("at") == ["08:15:00"]


def test_a_table_of_any_columns_finds_its_header_or_the_lack_of_one():
    assert table("Speeds\na,b,c\n1,2,3", ()).header == ["a", "b", "c"]
    read = table("1,2,3\n4,,6", (), header_optional=True)
    np.testing.assert_equal(
        (read.header, read.grid(range(3), "a speed", optional=True)), ([], [[1, 2, 3], [4, np.nan, 6]])
    )


@pytest.mark.parametrize(
    ("text", "number"), [("1 234,5", 1234.5), ("1,234.5", 1234.5), ("1.234.567", 1234567), (",5", 0.5), ("+1e3", 1000)]
)
def test_numbers(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["", "1_000", "inf", "0x10", "1,2,3", "1.5", "9" * 17, "9" * 5000], ids=range(8))
def test_what_is_no_id(text):
    with pytest.raises(InvalidInput):
        parse_id(text)


def test_the_fast_path_agrees_with_reading_cell_by_cell():
    rng = random.Random(0)
    for _ in range(2000):
        text = "".join(rng.choices("0123456789..,+-e_ x", k=rng.randint(1, 6)))
        read = table(f"a;b\n{text};1\n", [Column("a")])
        np.testing.assert_equal(read.numbers("a"), np.array(read.parsed("a", parse_number), float), text)


def test_an_empty_first_cell_in_a_long_row_does_not_shift_the_column():
    read = table(f"id;note\n1;{'x' * 200}\n;y\n3;z", [Column("id")])
    assert (read.ids("id").tolist(), [line for line, _ in read.skipped]) == ([1, 0, 3], [3])


def test_exported_text_never_runs_as_a_formula():
    cells = ["=1+1", " @SUM(A1)", "-2+3", "+x", "\t=1", "a;=1", -8.61, "-8.61", 'a "b", c', None, np.float32("inf")]
    header, row = csv.reader(io.StringIO(csv_text(["=h"], [cells])))
    assert header == ["'=h"]
    assert row == ["'=1+1", "' @SUM(A1)", "'-2+3", "'+x", "'\t'=1", "a;'=1", "-8.61", "-8.61", 'a "b", c', "", ""]


@pytest.mark.parametrize(
    "text",
    [
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("lat\n", "lat\n,,[deg],[deg]\n"),
        CLEAN + "Total,,-17.11,82.15",
        CLEAN + ",Sum:,,",
        unicodedata.normalize("NFD", CLEAN).replace(" ", "\xa0"),
    ],
)
def test_what_surrounds_the_data_or_only_looks_different_is_passed_over(text):
    assert result(text) == EXPECTED


def test_a_last_row_that_is_called_total_and_sums_nothing_is_data():
    assert table(CLEAN + ",Total,-8.4,41.2").texts("name") == ["Café Zé", "Müller", "Total"]


def test_the_sheet_that_has_the_columns_is_read():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes for the dispatcher"])
    sheet = book.create_sheet()
    for row in csv.reader(CLEAN.splitlines()):
        sheet.append(row)
    book.save(content)
    assert result(content.getvalue()) == EXPECTED
