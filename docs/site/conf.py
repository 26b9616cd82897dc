"""Sphinx settings for the manual. From the root: ``sphinx-build -W -c docs/site . build/site``.

The sources are the Markdown pages as they lie in the repository, so that their links hold in both.
"""

import inspect
import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util import logging

import maintfast
from maintfast._base._record import Result

ROOT = Path(__file__).parents[2]
_MEMBERS = [getattr(maintfast, name) for name in maintfast.__all__]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in [maintfast, *filter(inspect.ismodule, _MEMBERS)]
    for name in module.__all__
}
#: The side bar. A page in docs/ that is not named here is listed under "More".
SECTIONS = {
    "Start": ["install", "tutorial", "conventions", "gallery"],
    "From records": ["advice", "files", "records", "fitting", "life"],
    "Decisions": [
        *("availability", "replacement", "scheduling", "opportunistic", "wear", "inspection"),
        "plant",
    ],
    "Tools": ["sweep", "regression"],
    "Reference": ["api/README", "models", "limits", "performance", "upgrading", "bibliography"],
    "Development": ["architecture", "../CONTRIBUTING"],
}

project = "maintfast"
release = maintfast.__version__
root_doc = "README"
include_patterns = ["*.md", "docs/**"]
exclude_patterns = [".*", "build", "docs/site", "docs/api/packages.rst"]
templates_path = [str(ROOT / "docs/site/templates")]  # Autosummary needs the whole path.
extensions = [
    "matplotlib.sphinxext.plot_directive",
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
]

html_theme = "furo"
html_title = f"maintfast {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_copy_source = False
html_show_copyright = False

myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = myst_dmath_allow_space = False  # Prices are not formulas.
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4

plot_formats = [("png", 110)]
plot_html_show_formats = plot_html_show_source_link = False
plot_include_source = True

default_role = "py:obj"
add_module_names = False
toc_object_entries_show_parents = "hide"
autodoc_typehints = "none"
autodoc_default_options = {"members": True, "inherited-members": "int,tuple,BaseException"}
autosummary_generate = ["docs/api/packages.rst"]
autosummary_ignore_module_all = False
autosummary_imported_members = True
napoleon_google_docstring = False
napoleon_attr_annotations = False
napoleon_use_param = False
# Unlike the built-in section, this one lets several fields share a description.
napoleon_custom_sections = [("Attributes", "params_style")]


def _template_facts() -> dict[str, Any]:
    """The fields of each result, and the classes that are another package's under a second name."""
    classes = {name: x for name, x in PUBLIC.items() if inspect.isclass(x)}
    homes = {
        x: name for name, x in classes.items() if x.__module__.startswith(name.rpartition(".")[0])
    }
    return {
        "aliases": {name: homes[x] for name, x in classes.items() if homes.get(x, name) != name},
        "results": {
            name: [each for each in x.__dataclass_fields__ if not each.startswith("_")]
            for name, x in classes.items()
            if issubclass(x, Result)
        },
    }


autosummary_context = _template_facts()
# The page of a package that is gone would fail the build.
shutil.rmtree(ROOT / "docs/api/generated", ignore_errors=True)


def _side_bar() -> str:
    named = {name for names in SECTIONS.values() for name in names}
    others = sorted({page.stem for page in ROOT.glob("docs/*.md")} - named)
    text = ""
    for caption, names in (SECTIONS | {"More": others}).items():
        if pages := [f"docs/{name}" for name in names if (ROOT / f"docs/{name}.md").exists()]:
            text += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"])
    return text


def _as_plot(block: re.Match[str]) -> str:
    """A block of code as a directive that runs it after the earlier ones, and shows its plot."""
    lines = [
        ".. plot::",
        ":context: close-figs",
        f":filename-prefix: gallery-{block.start()}",  # Or all would be saved under one name.
        f":alt: {block[1].splitlines()[-1]}",
        "",
        *block[1].splitlines(),
    ]
    return "```{eval-rst}\n" + "\n   ".join(lines) + "\n```"


def _add_directives(app: Any, name: str, source: list[str]) -> None:
    """Adds to three pages what plain Markdown cannot say."""
    if name == root_doc:
        source[0] += _side_bar()
    elif name == "docs/api/README":
        source[0] += "\n```{eval-rst}\n.. include:: packages.rst\n```\n"
    elif name == "docs/gallery":
        source[0] = re.sub(r"(?ms)^```python\n(.*?)^```", _as_plot, source[0])


def _write_mathml(writer: Any, node: nodes.Element) -> None:
    """Browsers set MathML themselves, so the formulas need no script and no network."""
    if isinstance(node, nodes.math_block):
        writer.body.append(convert(node.astext(), display="block"))
    else:
        writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def _check_reference(app: Any, env: Any) -> None:
    if missing := sorted(set(PUBLIC) - set(env.domains.python_domain.objects)):
        logging.getLogger(__name__).warning("the API reference lacks %s", ", ".join(missing))


def _add_index(app: Any, error: Exception | None) -> None:
    if error is None and app.builder.name == "html":
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
    app.connect("source-read", _add_directives)
    # The side bar follows the folder, and the gallery the code.
    app.connect("env-get-outdated", lambda *_: [root_doc, "docs/gallery"])
    app.connect("env-check-consistency", _check_reference)
    app.connect("build-finished", _add_index)
