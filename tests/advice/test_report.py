"""The report, as a file and in a browser."""

import base64
import re
import shlex
from xml.etree import ElementTree

import pandas as pd
import pytest

import maintfast as mf
from maintfast._cli import main
from tests.advice.test_advise import PUMPS, TIMES
from tests.browser import DESKTOP, PHONE

NAME = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The pumps twice, as two classes. Every name and the class are markup."""
    folder, pumps = tmp_path_factory.mktemp("report"), pd.read_csv(PUMPS)
    copies = [pumps.assign(Asset=pumps["Asset"] + x, Class=x) for x in (NAME, "<b>" + "x" * 60)]
    pd.concat(copies).to_csv(folder / "the log.csv", index=False)
    path = folder / "advice.html"
    options = ["--by", "Class", "--repair-time", "3", "--pm-time", "24h", "--resamples", "40"]
    assert main(["advise", str(folder / "the log.csv"), *options, "--report", str(path)]) == 0
    return path


def test_names_stay_text_and_the_pictures_are_valid(report):
    page = report.read_text("utf-8")
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    pictures = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', page)
    assert [ElementTree.fromstring(base64.b64decode(x)).tag[-3:] for x in pictures] == ["svg"] * 2


def test_a_call_in_python_is_named_and_the_file_is_the_page(tmp_path):
    advice = mf.advise(PUMPS, **TIMES, resamples=40, report=tmp_path / "a.html")
    assert (tmp_path / "a.html").read_text("utf-8") == advice.to_html()
    assert "repair_time=3, pm_time=1, resamples=40" in advice.to_html()


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_it_fits_the_screen_and_starts_with_the_ranking(browser, report, width):
    page = browser.open(report, width)
    assert page.locator("h2").first.inner_text() == "Where a change gains most"
    assert NAME in page.locator("table").first.inner_text()
    assert page.locator(".answer").inner_text().startswith("Do PM every")
    assert page.locator("#checks tr").count() == 10
    assert page.locator("#risks tr").count() == 5


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_it_prints_on_two_pages(browser, report, paper):
    assert browser.sheets(report, paper) <= 2


def test_the_command_in_it_makes_it_again(browser, report):
    command, before = browser.open(report).locator("code").inner_text(), report.read_bytes()
    report.unlink()
    assert main(shlex.split(command)[1:]) == 0
    assert report.read_bytes() == before
