"""``maintfast demo`` and ``maintfast info``, and what all commands share."""

import argparse
import os
import re
import shlex
import subprocess
import sys

import pytest

import maintfast as mf
from maintfast._base._errors import Keyword, Message, Name
from maintfast._cli import _reading, main
from maintfast._cli._spelling import as_options, spelled
from maintfast._core import common
from tests.support import reference


def command(*arguments, **environment):
    return subprocess.run(
        [sys.executable, "-m", "maintfast", *arguments],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=False,
    )


def test_demo_reproduces_the_published_study_and_covers_every_model(capsys):
    assert main(["demo"]) == 0
    _, study, *others = capsys.readouterr().out.split("\n\n")
    lines = re.findall(r"(0\.\d+) \+/- (0\.\d+) +(0\.\d+) +[\d.]+ ms", study)
    for line, row in zip(lines, reference("availability_limits.csv")[:8], strict=True):
        limit, error, published = map(float, line)
        assert abs(limit - row["exact"]) <= 4 * (error + 5e-7) + 5e-7
        assert published == row["published"]
    assert [" ms" in section for section in others] == [True] * 6


@pytest.mark.parametrize("name", common.available_instruction_sets())
def test_info_names_the_instruction_set_that_the_environment_chose(name):
    printed = command("info", MAINTFAST_SIMD=name).stdout
    assert printed.startswith(f"maintfast {mf.__version__}\ninstruction set: {name} ")
    assert re.search(r"threads: [1-9]", printed)


@pytest.mark.parametrize(
    ("arguments", "environment", "cause"),
    [
        (["info"], {"MAINTFAST_SIMD": "mmx"}, "MAINTFAST_SIMD"),
        (["fly"], {}, "fly"),
        ([], {}, "command"),
    ],
)
def test_a_mistake_gives_one_line_and_status_2(arguments, environment, cause):
    done = command(*arguments, **environment)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("part", "option"),
    [
        (Name("repair_time"), "--repair-time"),
        (Keyword("dayfirst", False), "--monthfirst"),
        (Keyword("finish", False), "--no-finish"),
        (Keyword("gaps", True), "--gaps"),
        (Keyword("period"), "--from/--to"),
        (Keyword("period", (None, "2024-01-31")), "--to 2024-01-31"),
        (Keyword("labels"), "--label CODE=EVENT"),
        (Keyword("unit", ["Site", "Tag"]), "--unit Site --unit Tag"),
        (Keyword("units", ["A", "B"]), "--units A,B"),
        (Name("shapes[3]"), "shapes[3]"),
    ],
)
def test_an_argument_is_spelled_as_its_option(part, option):
    assert spelled(Message("time= is text. Pass ", part)) == f"time= is text. Pass {option}"


def test_an_argument_that_is_no_option_of_the_command_keeps_its_name():
    assert spelled(Message(Name("shape"), " or ", Name("seed")), {"--seed"}) == "shape or --seed"


def test_spelled_options_give_back_their_keywords():
    keywords = {
        "unit": ["Site; $(x)", "it's"],
        "event": False,
        "time": "-when",
        "labels": {"*": "ignore", "-1": "failure", "a=b": "pm"},
        "where": {"Class": ["FN*", "a b"], "@x": [""]},
        "period": (1.5, None),
        "separator": "\t",
        "dayfirst": False,
    }
    parser = argparse.ArgumentParser()
    _reading.add_arguments(parser)
    line = " ".join(x for name, value in keywords.items() for x in as_options(name, value))
    assert _reading.keywords(parser.parse_args(["log.csv", *shlex.split(line)])) == keywords


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_options_may_be_kept_in_a_file(encoding, tmp_path, capsys):
    (tmp_path / "log.csv").write_text("Tag#,Day,Job\n@1,4,Ü 1\n@1,9,a\\b\n@2,5,x\n", "utf-8")
    options = "# Pumps\n--unit Tag# --event Job \\\n--label 'Ü 1=failure'\n\n--label a\\b=pm"
    (tmp_path / "options").write_text(options, encoding)
    arguments = ["describe", str(tmp_path / "log.csv"), f"@{tmp_path / 'options'}"]
    assert main([*arguments, "--where=Tag#=@1"]) == 0
    assert "1 unit with 1 failure and 1 PM" in capsys.readouterr().out
    (tmp_path / "options").write_text("--label 'x")
    assert main(arguments) == 2
    assert "cannot read the options in" in capsys.readouterr().err
