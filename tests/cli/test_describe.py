"""``maintfast describe`` shows how a file would be read, and ends with a command that works."""

import argparse
import io
import re
import shlex
import sys

import pytest

from maintfast._cli import _advise, _reading, main
from tests.support import public_data

ORDERS = """\
Lift,Reported,Back in service,Reason,Status,Cost
EL1,2024-01-02,2024-01-03,Door fault,Done,10
EL2,2024-01-04,2024-01-05,Service,Done,20.5
EL1,2024-02-02,2024-02-04,Door fault,Done,
EL2,2024-02-10,,Door fault,Cancelled,0
EL2,2024-03-10,2024-03-11,Service,Done,5
"""


@pytest.fixture
def describe(tmp_path, capsys):
    def run(table, *options, status=0):
        path = table
        if isinstance(table, str):
            (path := tmp_path / "my orders.csv").write_text(table, "utf-8")
        assert main(["describe", str(path), *options]) == status
        printed = capsys.readouterr()
        assert not (printed.out if status else printed.err)
        return printed.err if status else printed.out

    return run


def edited(printed, **blanks):
    """The arguments of the last line, with the blanks filled in."""
    line = printed.splitlines()[-1]
    for blank, value in blanks.items():
        line = line.replace(blank, value)
    parser = argparse.ArgumentParser()
    _advise.add_arguments(parser)
    program, command, *words = shlex.split(line)
    assert (program, command) == ("maintfast", "advise")
    return parser.parse_args(words)


def test_each_column_has_its_kind_its_use_and_its_codes(describe):
    printed = describe(ORDERS)
    for line in (
        r"Reported +dates +time +2024-01-02 to 2024-03-10",
        r"Reason +codes +- +Door fault \(3\), Service \(2\)",
        r"Cost +numbers +- \(--cost\?\) +0 to 20.5, 1 empty",
    ):
        assert re.search(f"^{line}$", printed, re.MULTILINE)


def test_all_questions_come_at_once_and_the_command_settles_them(describe):
    printed = describe(ORDERS)
    questions = " ".join(printed.partition("Open questions:")[2].partition("A command")[0].split())
    for option in (
        "--unit Lift",
        "--event Reason",
        "--finish 'Back in service'",
        "--where",
        "--label",
    ):
        assert option in questions
    blanks = {"fault=EVENT": "fault=failure", "EVENT": "pm", "TIME": "3"}
    log = _reading.read(edited(printed, **blanks))
    assert (log.units, log.failures, log.pms, log.questions) == (("EL1", "EL2"), 1, 1, ())


def test_a_plain_file_has_no_question_and_given_options_stay(describe):
    printed = describe("Asset,Hours,Type\nA,4,failure\nA,9,pm\n", "--to", "12", "--merge-within=2h")
    assert "No open questions." in printed
    assert "1 unit with 1 failure and 1 PM in 12 hours" in printed
    assert printed.rstrip().endswith("--repair-time TIME --pm-time TIME")
    keywords = _reading.keywords(edited(printed, TIME="1"))
    assert (keywords["period"], keywords["merge_within"]) == ((None, 12), "2h")


def test_a_file_that_cannot_be_read_as_a_log_is_described_all_the_same(describe):
    printed = " ".join(describe("Date\n01/02/2024\n01/03/2024\n").split())
    assert "Date dates time" in printed
    assert "--dayfirst or --monthfirst" in printed


def test_a_mistake_in_the_options_is_an_error(describe, tmp_path):
    assert "--unit is 'Tag', but the columns are 'Lift'" in describe(ORDERS, "--unit=Tag", status=2)
    assert "cannot read" in describe(tmp_path / "absent.csv", status=2)


def test_standard_input_is_read_once_and_text_stays_text(monkeypatch, capsys):
    data = b"Tag,Day,Type\n\x1b[2JP1,4,a;$(b)\nP1,5,a;$(b)\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert main(["describe", "-"]) == 0
    printed = capsys.readouterr().out
    assert "\x1b" not in printed
    assert edited(printed, TIME="1").label == ["a;$(b)=EVENT"]


def test_a_real_export_needs_only_its_codes_explained(describe):
    printed = describe(public_data("exports/mta_elevator_outages.csv"))
    blanks = {"Investigation=EVENT": "Investigation=failure", "Maintenance=EVENT": "Maintenance=pm"}
    log = _reading.read(edited(printed, **blanks, EVENT="ignore", TIME="1"))
    assert (len(log.units), log.failures, log.pms) == (279, 2613, 1070)


def test_a_wrong_finish_stays_a_question_and_does_not_drop_the_others(describe):
    printed = describe("Start,Down\n5,-1\n8,2\n", "--downtime", "Down")
    assert "--no-finish in place of --downtime" in " ".join(printed.split())
    assert "--no-finish" not in printed.splitlines()[-1]
