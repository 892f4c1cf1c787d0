"""Text tables give the same samples however they were saved, or say why they cannot."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sfem.core.errors import InputError
from sfem.io.tables.table import LARGEST_MEGABYTES, read_table

FLOW, CHEAP = [1.5, -2.25e-5, 1234.5], [0.5, 3.0, 7.125]
PLAIN = "run,flow,cheap\n1,1.5,0.5\n2,-2.25e-5,3\n3,1234.5,7.125\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "samples.csv"

    def read(content, headings=("flow", "cheap"), **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, headings, **options)

    return read


def lists(table):
    return [column.tolist() for column in table.columns]


SAME_SAMPLES = {
    "plain": PLAIN,
    "tabs": PLAIN.replace(",", "\t"),
    "aligned with spaces": "# " + PLAIN.replace(",", "   "),
    "decimal commas": EUROPEAN,
    "separator line": "sep=;\n" + EUROPEAN,
    "byte order mark": PLAIN.replace("run", "Länge").encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "code page": EUROPEAN.replace("run", "Nº").encode("cp1252"),
    "full-width digits": PLAIN.replace("1.5", "１．５"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "title": "Seepage study, run 3\n\nsolver,7\n" + PLAIN,
    "title that repeats the headings": "Flow, cheap\n" + EUROPEAN,
    "blank rows": PLAIN.replace("\n", "\n\n,,\n"),
    "padded headings": PLAIN.replace("flow,cheap", ' FLOW\u00a0, "Cheap"'),
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "thousands": PLAIN.replace("1234.5", '"1,234.5"'),
    "european thousands": EUROPEAN.replace("1234,5", "1.234,5"),
    "spaced thousands": EUROPEAN.replace("1234,5", "1\u202f234,5"),
    "fortran and typeset minus": PLAIN.replace("-2.25e-5", "−2.25D-05"),
}


@pytest.mark.parametrize("content", SAME_SAMPLES.values(), ids=SAME_SAMPLES)
def test_the_way_a_table_was_saved_does_not_change_its_samples(read, content):
    table = read(content)

    assert lists(table) == [FLOW, CHEAP]
    assert table.warnings == []


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(
    pairs=st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2), min_size=1),
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(["point", "comma"]),
    declared=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    note=st.text('ab ,;"é\t\n', max_size=8),
)
def test_written_numbers_come_back_exactly_or_are_called_ambiguous(
    read, pairs, separator, decimal, declared, encoding, quoting, note
):
    mark = "," if decimal == "comma" else "."
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    writer.writerows([[note], [], ["Débit", "note", "cheap"]])
    writer.writerows(
        [repr(a).replace(".", mark), note, repr(b).replace(".", mark)] for a, b in pairs
    )

    try:
        options = {"decimal": decimal} if declared else {}
        outcome = lists(read(text.getvalue().encode(encoding), ["débit", "cheap"], **options))
    except InputError as error:
        outcome = "ambiguous" if "--decimal" in str(error) and not declared else error

    assert outcome in (np.transpose(pairs).tolist(), "ambiguous")


def test_a_single_column_may_have_decimal_commas_and_warns_of_gaps(read):
    table = read("Flow\n\nflow\n1,5\n\n2,25\n", ["flow"])

    assert lists(table) == [[1.5, 2.25]]
    assert "blank rows" in table.warnings[0]


def test_an_ambiguous_number_is_settled_by_the_table_or_by_an_option(read):
    ambiguous = "flow\tcheap\n1,234\t5\n2,500\t6\n"

    with pytest.raises(InputError, match=r'row 2, column "flow" holds "1,234".*--decimal'):
        read(ambiguous)
    assert lists(read(ambiguous, decimal="comma"))[0] == [1.234, 2.5]
    assert lists(read(ambiguous, decimal="point"))[0] == [1234, 2500]
    assert lists(read(ambiguous.replace("\t5", "\t0,5")))[0] == [1.234, 2.5]


def test_commas_between_semicolons_are_decimal_with_a_warning_if_nothing_proves_it(read):
    table = read("flow;cheap\n1,234;5\n2,500;6\n")

    assert lists(table)[0] == [1.234, 2.5]
    assert "--decimal point" in table.warnings[0]


def test_case_tells_headings_apart_only_where_it_must(read):
    assert lists(read("K,k\n1,2\n", ["k", "K"])) == [[2], [1]]


def test_another_code_page_can_be_named(read):
    content = "расход\n1.5\n".encode("cp1251")

    with pytest.raises(InputError, match="--encoding"):
        read(content, ["расход"])
    assert lists(read(content, ["расход"], encoding="cp1251")) == [[1.5]]


def test_a_stray_byte_does_not_garble_a_utf8_heading(read):
    assert lists(read("débit,note\n1.5,caf".encode() + b"\xe9\n", ["débit"])) == [[1.5]]


def test_rows_of_units_and_totals_can_be_left_out(read):
    content = PLAIN.replace("cheap\n", "cheap\n,m2/s,m2/s\n") + "Total,1236,10.625\n"

    assert lists(read(content, rows=range(3, 6))) == [FLOW, CHEAP]


def test_an_unlabelled_sum_and_a_pair_of_stray_quotes_draw_warnings(read):
    squares = [k**2 for k in range(10)]
    summed = "flow\n" + "\n".join(map(str, [*squares, sum(squares)]))

    assert "row 12 equals the sum" in read(summed, ["flow"]).warnings[0]
    assert "stray quote" in read('flow,note\n1,"\n2,"\n3,\n', ["flow"]).warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN.replace("-2.25e-5", ""), 'row 3, column "flow" is empty'),
        (PLAIN.replace(",7.125", ""), 'row 4, column "cheap" is empty'),
        ("\n" + PLAIN.replace("0.5", "n/a"), 'row 3, column "cheap" holds "n/a", which is not a n'),
        (PLAIN.replace("0.5", "NaN"), "not a finite number"),
        (PLAIN.replace("0.5", "1e999"), "not a finite number"),
        (PLAIN.replace("0.5", "1_000"), "not a number"),
        (PLAIN.replace("0.5", "5%"), "not a number"),
        (EUROPEAN.replace("1,5", "1.5"), 'row 2, column "flow".*decimal comma'),
        (EUROPEAN.replace("1,5", "1.500"), "three decimals"),
        (PLAIN.replace("1.5", "1,5"), "row 2 has 4 cells"),
        ("run flow cheap x\n1 2 3 4\n5 6 7\n", "row 3 has 3 cells"),
        (PLAIN + "Mean:,412,3.5\n", "row 5 is labelled .* --rows 2:4"),
        (PLAIN.replace("\n2", '\n"2'), "row 3 has a quote that is never closed"),
        (PLAIN.replace("run", "flow"), "columns 1 and 2"),
        (EUROPEAN.replace("flow", "flows"), 'Did you mean "flows"\\? Choose from: run, flows, c'),
        ("1,2\n3,4\n", "nor any row of headings"),
        ("flow,cheap\n", "no samples"),
        (" \n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old xls"),
        (PLAIN.encode("utf-16")[:-1], "not valid utf-16"),
    ],
    ids=lambda argument: argument if len(argument) < 30 and isinstance(argument, str) else "",
)
def test_a_faulty_table_is_refused_with_the_place_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_missing_or_oversized_file_is_refused(tmp_path):
    path = tmp_path / "samples.csv"
    with pytest.raises(InputError, match="no such file"):
        read_table(path, ["flow"])

    with path.open("wb") as file:
        file.truncate(100 * LARGEST_MEGABYTES * 10**6)
    with pytest.raises(InputError, match=f"limit of {LARGEST_MEGABYTES} MB"):
        read_table(path, ["flow"])
