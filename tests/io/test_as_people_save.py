"""Each way of saving a file gives the record of the clean one, and each flaw is refused at its row."""

import csv
from datetime import datetime, timedelta
from itertools import accumulate

import pytest

from reliability_py import FailureData

from .helpers import ods, read, refusal, spelt, text, xls, xlsx

pytestmark = pytest.mark.filterwarnings("ignore:Empty rows")

GAPS = [3.5, 30, 1146.25, 0, 81, 2323, 15, 12345.5]
COUNTS, ENDS = [1250, 400, 0, 31, 7, 2], [400.5, 980, 1500, 2250.75, 4000, 10500]
START = datetime(2025, 3, 3, 9)
HOURS = [300.5, 2, 26.25, 1003, 15, 700]
DATES = [START + timedelta(hours=hours) for hours in HOURS]

SAMPLES = {
    "one column": ([["Gap"], *([gap] for gap in GAPS)], {}, FailureData.from_gaps(GAPS)),
    "gaps": (
        [["FN", "IF", "FT"], *map(list, zip(range(1, 9), GAPS, accumulate(GAPS), strict=True))],
        {},
        FailureData.from_gaps(GAPS),
    ),
    "counts": (
        [["T", "FC", "CFC"], *map(list, zip(ENDS, COUNTS, accumulate(COUNTS), strict=True))],
        {},
        FailureData.from_counts(COUNTS, ENDS),
    ),
    "tracker": (
        [
            ["Key", "Created", "Summary", "Time spent", "Updated"],
            *(
                [f"A-{i}", day, 'Crash; "retry", fails', 1200.5 * i, day + timedelta(3)]
                for i, day in enumerate(DATES)
            ),
        ],
        {"start": "2025-03-03 09:00"},
        FailureData.from_times(sorted(HOURS)),
    ),
}


def headed(change):
    return lambda rows: [[change(name) for name in rows[0]], *rows[1:]]


def with_unit(spelling):
    return headed(lambda name: name + spelling if name in ("Gap", "IF", "FT", "T", "Time spent") else name)


def titled(title):
    return lambda rows: [[title], [], *rows]


ARRANGEMENTS = {
    "clean": lambda rows: rows,
    "upper case": headed(str.upper),
    "lower case": headed(str.lower),
    "spaces in headers": headed(lambda name: f"  {name} "),
    "units in brackets": with_unit(" (hours)"),
    "units in square brackets": with_unit(" [h]"),
    "units as a suffix": with_unit("_hrs"),
    "title": titled("Failures of release 2.1, March 2025"),
    "title touching the header": lambda rows: [["System test"], *rows],
    "details above": lambda rows: [["Project", "Apollo"], ["Exported", "2025-05-01"], [], *rows],
    "empty rows": lambda rows: [[], *rows[:1], [], *rows[1:3], [], [], *rows[3:], []],
    "columns reversed": lambda rows: [row[::-1] for row in rows],
}
SAVED_AS = {
    "byte-order mark": lambda rows: text(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 big-endian": lambda rows: ("\ufeff" + text(rows)).encode("utf-16-be"),
    "UTF-16 without a mark": lambda rows: text(rows).encode("utf-16-le"),
    "UTF-32": lambda rows: text(rows).encode("utf-32"),
    "cp1252": lambda rows: text(titled("Défaillances – été")(rows)).encode("cp1252"),
    "cp1251": lambda rows: text(titled("Отказы системы")(rows)).encode("cp1251"),
    "cp932": lambda rows: text(titled("ソフト障害ポ表")(rows)).encode("cp932"),
    "semicolons": lambda rows: text(rows, ";"),
    "semicolons and decimal commas": lambda rows: text(rows, ";", decimal=","),
    "tabs and decimal commas": lambda rows: text(rows, "\t", decimal=","),
    "quoted decimal commas": lambda rows: text(rows, decimal=","),
    "thousands commas": lambda rows: text(rows, thousands=","),
    "thousands points": lambda rows: text(rows, ";", thousands=".", decimal=","),
    "thousands spaces": lambda rows: text(rows, ";", thousands=" ", decimal=","),
    "thousands no-break spaces": lambda rows: text(rows, ";", thousands="\xa0", decimal=",").encode("cp1252"),
    "thousands apostrophes": lambda rows: text(rows, ";", thousands="’"),
    "Windows line ends": lambda rows: text(rows, end="\r\n"),
    "old Mac line ends": lambda rows: text(rows, end="\r"),
    "doubled returns": lambda rows: text(rows, end="\r\r\n"),
    "no last line end": lambda rows: text(rows).rstrip(),
    "all in quotes, spaces after": lambda rows: text(rows, end="  \n", quoting=csv.QUOTE_ALL),
    "rows of bare separators": lambda rows: text([*rows[:3], ["", ""], *rows[3:], ["", "", ""]]),
    "workbook of text": lambda rows: xlsx(Data=spelt(rows, thousands=".", decimal=",")),
}
WRITERS = {"csv": text, "xlsx": lambda rows: xlsx(Data=rows)}
ALL_WRITERS = WRITERS | {"xls": lambda rows: xls(Data=rows), "ods": lambda rows: ods(Data=rows)}
DATE_SPELLINGS = [
    "%Y-%m-%dT%H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.000Z",
    "%Y-%m-%d %H:%M:%S +0530",
    "%Y/%m/%d %H:%M",
    "%Y%m%dT%H%M%S",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%m/%d/%y %I:%M:%S%p",
    "%d.%m.%Y %H:%M",
    "%d-%m-%y %H:%M",
    "%d/%b/%y %I:%M %p",
    "%d-%b-%Y %H:%M",
    "%d %B %Y, %H:%M",
    "%b %d, %Y %I:%M %p",
    "%A, %B %d, %Y at %I:%M %p",
    "%a, %d %b %Y %H:%M:%S GMT",
    "%a %b %d %H:%M:%S %Y",
]


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_arrangement(sample, arrangement, writer):
    rows, options, expected = SAMPLES[sample]
    assert read(WRITERS[writer](ARRANGEMENTS[arrangement](rows)), **options) == expected


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_saved_form(sample, form):
    rows, options, expected = SAMPLES[sample]
    assert read(SAVED_AS[form](rows), **options) == expected


@pytest.mark.parametrize("writer", ["xls", "ods"])
@pytest.mark.parametrize("sample", SAMPLES)
def test_other_workbooks(sample, writer):
    rows, options, expected = SAMPLES[sample]
    rows = titled("System test")(ARRANGEMENTS["empty rows"](rows))
    assert read(ALL_WRITERS[writer](rows), **options) == expected


@pytest.mark.parametrize("spelling", DATE_SPELLINGS)
def test_date_spelling(spelling):
    rows, options, expected = SAMPLES["tracker"]
    assert read(text(rows, date=spelling), **options) == expected
    assert read("\n".join(day.strftime(spelling) for day in DATES), **options) == expected
    assert read(xlsx(Data=spelt(rows, date=spelling)), **options) == expected


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("flaw", ["", "unknown"])
@pytest.mark.parametrize("row", [1, 4, -1])
@pytest.mark.parametrize("sample", ["gaps", "counts", "tracker"])
def test_hole_or_word_is_refused_at_its_row(sample, row, flaw, writer):
    rows, options, _ = SAMPLES[sample]
    rows = [list(cells) for cells in rows]
    rows[row][1] = flaw
    message = refusal(WRITERS[writer](titled("System test")(rows)), **options)
    assert f"Row {row % len(rows) + 3}, column '{rows[0][1]}'" in message
    assert (flaw or "missing") in message


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("sample", ["gaps", "counts"])
def test_contradiction_is_refused_at_its_row(sample, writer):
    rows = [list(cells) for cells in SAMPLES[sample][0]]
    rows[4][2] += 1
    message = refusal(WRITERS[writer](rows))
    assert "Row 5" in message and "contradicts" in message and f"column='{rows[0][1]}'" in message


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize(
    ("sample", "rival"), [("gaps", "TBF"), ("counts", "Failures"), ("tracker", "Detected")]
)
def test_several_candidate_columns(sample, rival, writer):
    rows, options, expected = SAMPLES[sample]
    content = WRITERS[writer]([[*rows[0], rival], *([*row, row[1]] for row in rows[1:])])
    assert f"column='{rows[0][1]}'" in refusal(content, **options)
    assert read(content, column=rival, **options) == expected


@pytest.mark.parametrize("writer", WRITERS)
def test_day_and_month_that_cannot_be_told_apart(writer):
    content = WRITERS[writer]([["Created"], ["01/02/2025"], ["03/02/2025"]])
    message = refusal(content, start="2025-01-01")
    assert "Row 2" in message and "dayfirst=True" in message
    assert read(content, start="2025-01-01", dayfirst="true", unit="days").times.tolist() == [31, 33]
    assert read(content, start="2025-01-01", dayfirst="False", unit="days").times.tolist() == [1, 60]


@pytest.mark.parametrize(("separator", "thousands"), [(",", ","), (";", "."), ("\t", ","), ("\t", ".")])
def test_thousands_without_any_decimals(separator, thousands):
    values = [3, 1146, 30, 2323, 113, 5509, 81, 1045, 9, 6150]
    rows = [["FN", "IF"], *map(list, enumerate(values, 1))]
    assert read(text(rows, separator, thousands=thousands)) == FailureData.from_gaps(values)
