"""Sphinx settings for the API reference."""

import dataclasses
import inspect
from typing import Any

import maintfast

project = "maintfast"
release = maintfast.__version__
html_title = f"maintfast {release} API reference"
html_show_copyright = False
html_show_sourcelink = False

extensions = ["sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"
autodoc_default_options = {"members": True, "inherited-members": "int,tuple,BaseException"}
napoleon_google_docstring = False
napoleon_attr_annotations = False
napoleon_use_param = False
# Unlike the built-in section, this one lets several fields share a description.
napoleon_custom_sections = [("Attributes", "params_style")]

_FIELDS = "Attributes\n----------\n"


def _is_result(value: object) -> bool:
    return dataclasses.is_dataclass(value) and any(x.__name__ == "Result" for x in value.__mro__)


def _hide_constructor(app: Any, what: str, name: str, value: Any, *_: Any) -> Any:
    """Only the verbs make results, and their constructors take private fields."""
    return ("", None) if what == "class" and _is_result(value) else None


def _add_inherited_fields(
    app: Any, what: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Lists the fields of a result's bases after its own, unless it describes them itself."""
    if what != "class" or not _is_result(value):
        return
    while lines and not lines[-1]:
        lines.pop()
    for base in value.__mro__[1:]:
        keep = False
        for line in inspect.getdoc(base).partition(_FIELDS)[2].splitlines():
            if not line.startswith(" "):
                keep = all(line.split(" :")[0] != each.split(" :")[0] for each in lines)
            if keep:
                lines.append(line)


def setup(app: Any) -> None:
    app.connect("autodoc-process-signature", _hide_constructor)
    app.connect("autodoc-process-docstring", _add_inherited_fields, priority=100)
