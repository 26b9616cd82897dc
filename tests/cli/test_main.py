"""``maintfast demo`` and ``maintfast info``."""

import os
import re
import subprocess
import sys

import pytest

import maintfast as mf
from maintfast._cli import main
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
    assert [" ms" in section for section in others] == [True] * 5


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
