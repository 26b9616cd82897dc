"""The one place where the name of an argument becomes the option of the command."""

from __future__ import annotations

import re
import shlex
from collections.abc import Container, Mapping

from maintfast._base import _platform
from maintfast._base._errors import Keyword, Message, Name

#: The options that are not just an argument's name after two dashes.
_OPTIONS = {"labels": "--label", "period": "--from/--to"}
#: The options that stand for False.
_DENIALS = {"dayfirst": "--monthfirst", "unit": "--one-unit", "event": "--all-failures"}
#: What to write after an option whose form is not plain.
_FORMS = {"labels": "CODE=EVENT", "where": "COLUMN=VALUE"}
#: The arguments whose list is one value, with commas.
_JOINED = ("units",)


def spelled(message: str, options: Container[str] | None = None) -> str:
    """The message with options in place of arguments.

    Given the ``options`` of a command, an argument that is none of them keeps its name.
    """

    def spell(name: Name) -> str:
        first = _option(name.argument).partition("/")[0]
        if not name.argument.isidentifier() or (options is not None and first not in options):
            return str(name)
        if not isinstance(name, Keyword):
            return _option(name.argument)
        if name.value is ...:
            return f"{_option(name.argument)} {_FORMS.get(name.argument, '')}".rstrip()
        return " ".join(as_options(name.argument, name.value))

    return message.spelled(spell) if isinstance(message, Message) else message


def as_options(argument: str, value: object) -> list[str]:
    """The options that pass this value, each with its own value quoted for a shell."""
    option = _option(argument)
    if value is None:
        return []
    if isinstance(value, bool):
        return [option if value else _DENIALS.get(argument, f"--no-{option[2:]}")]
    if isinstance(value, Mapping):
        pairs = (f"{key}={each}" for key, values in value.items() for each in _listed(values))
        return [_pair(option, pair) for pair in pairs]
    if argument == "period":
        ends = zip(option.split("/"), _listed(value), strict=True)
        return [_pair(name, end) for name, end in ends if end is not None]
    if argument in _JOINED:
        return [_pair(option, ",".join(map(str, _listed(value))))]
    return [_pair(option, "tab" if each == "\t" else each) for each in _listed(value)]


def quoted(text: str) -> str:
    """A word as the shell takes it. A bare mark is quoted too, so that it can be seen."""
    word = shlex.quote(text) if any(map(str.isalnum, text)) or "'" in text else f"'{text}'"
    if word != text and not _platform.SINGLE_QUOTES:
        return '"' + text.replace('"', '""') + '"'
    return word


def _option(argument: str) -> str:
    return _OPTIONS.get(argument, "--" + argument.replace("_", "-"))


def _listed(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _pair(option: str, value: object) -> str:
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    # Apart from its option, such a value would be taken for another option or a file of them.
    return f"{option}{'=' if re.match(r'-[^0-9]|@', text) else ' '}{quoted(text)}"
