"""The manual's examples run and print what it says, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from maintfast._cli import main

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
#: test_plots.py runs its examples.
GALLERY = ROOT / "docs/gallery.md"
NUMBER = r"-?\d[\d,]*\.?\d*"


def blocks(page):
    """The language and the text of each block of code."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def commands(page):
    """Each call of the command, and the output that the page shows for it, if any."""
    for language, text in blocks(page):
        if language == "sh":
            yield from ((line, None) for line in re.findall(r"^maintfast .*", text, re.MULTILINE))
        elif language == "console":
            yield from (call.split("\n", 1) for call in re.split(r"(?m)^\$ ", text)[1:])


def assert_reads_as(printed, shown):
    """The same words. Simulated numbers differ a little from one processor to another."""
    assert re.sub(NUMBER, "#", printed).split() == re.sub(NUMBER, "#", shown).split()
    found, expected = (
        [float(x.replace(",", "")) for x in re.findall(NUMBER, text)] for text in (printed, shown)
    )
    assert found == pytest.approx(expected, rel=0.05)


@pytest.fixture
def _in_a_checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("_in_a_checkout")
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "python" in dict(blocks(page)) and page != GALLERY],
    ids=lambda p: p.name,
)
def test_examples_run_in_order_without_errors_or_warnings(page, capsys):
    """A `text` block straight after an example is what it prints."""
    names, found = {"__name__": "__main__"}, blocks(page)
    for number, (language, text) in enumerate(found):
        if language == "python":
            exec(compile(text, f"{page.name}, block {number + 1}", "exec"), names)
            printed = capsys.readouterr().out
            after = page.read_text("utf-8").partition(text)[2]
            if after.startswith("```\n\n```text\n"):
                assert_reads_as(printed, found[number + 1][1])
    for name, example in names.items():
        if name.startswith("test_"):
            example(benchmark=lambda function, *args, **kwargs: function(*args, **kwargs))


@pytest.mark.usefixtures("_in_a_checkout")
@pytest.mark.parametrize(
    ("line", "shown"),
    [pytest.param(*call, id=page.name) for page in PAGES for call in commands(page)],
)
def test_commands_print_what_the_page_shows(line, shown, capsys):
    status = main(shlex.split(line, comments=True)[1:])
    assert status == (2 if shown and shown.startswith("maintfast: error") else 0)
    if shown:
        assert_reads_as("".join(capsys.readouterr()), shown)


def test_an_example_that_needs_more_than_a_folder_has_a_test_of_its_own():
    """These are marked `py`. See records/test_public_data.py and sweep/test_dask.py."""
    apart = [page.name for page in PAGES for language, _ in blocks(page) if language == "py"]
    assert apart == ["records.md", "sweep.md"]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for file, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists()
        assert not heading or heading in anchors(target)


def test_the_readme_lists_every_page():
    linked = set(re.findall(r"\]\(([^)#]+\.md)", (ROOT / "README.md").read_text("utf-8")))
    assert linked == {page.relative_to(ROOT).as_posix() for page in PAGES} - {"README.md"}
