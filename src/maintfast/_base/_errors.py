"""Errors and messages whose parts are fields, so that no caller has to read their words."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any, Self


@dataclasses.dataclass(frozen=True)
class Name:
    """An argument that a message speaks of."""

    argument: str

    def __str__(self) -> str:
        return self.argument


@dataclasses.dataclass(frozen=True)
class Keyword(Name):
    """An argument that a message tells the user to pass, with its value if that is known."""

    value: object = ...

    def __str__(self) -> str:
        return f"{self.argument}={'' if self.value is ... else repr(self.value)}"


class Message(str):
    """Text that knows where it names arguments, so that the command can name options there.

    ``Message("the dates are ambiguous. Pass ", Keyword("dayfirst", True))``. Join messages by
    making a message of them: ``+`` and f-strings give plain text.
    """

    __slots__ = ("parts",)
    parts: tuple[str | Name, ...]

    def __new__(cls, *parts: str | Name) -> Self:
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = tuple(
            each for part in parts for each in (part.parts if isinstance(part, Message) else [part])
        )
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.parts

    def spelled(self, spell: Callable[[Name], str]) -> str:
        """The text, with each argument as ``spell`` writes it."""
        return "".join(spell(part) if isinstance(part, Name) else part for part in self.parts)


def message_of(problem: BaseException) -> Message:
    """What an error or a warning says, with the arguments that it names."""
    only = problem.args[0] if len(problem.args) == 1 else None
    return only if isinstance(only, Message) else Message(str(problem))


class _Located(Exception):
    def __init__(
        self,
        *parts: str | Name,
        argument: str | None = None,
        row: int | None = None,
        column: str | None = None,
    ) -> None:
        message = Message(*parts)
        super().__init__(message)
        named = (part.argument for part in message.parts if isinstance(part, Name))
        self.argument, self.row, self.column = argument or next(named, None), row, column


class InputError(_Located, ValueError):
    """A value that cannot be used.

    ``argument`` is the one at fault or the one that would help, by default the first that the
    message names. ``row`` and ``column`` place a cell of a table. Each may be None.
    """


class InputTypeError(_Located, TypeError):
    """A value of the wrong type, with the fields of `InputError`."""
