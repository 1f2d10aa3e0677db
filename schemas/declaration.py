"""How an option is declared: as a field of a frozen dataclass, with `option` as its value.

The checks, the command line's flags, the keys of job files and of HTTP requests, and the keywords
of Python's signatures all come from that field. After a change, run `make schema`.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from math import inf, nan
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, Self, TypeVar, Union, get_args, get_origin

from .errors import InputError, suggest

Interface = Literal["python", "cli", "job", "http"]
_Documented = TypeVar("_Documented")


class Option(NamedTuple):
    default: Any
    help: str
    # What stands for the value in --help, and what only the command line's users need be told.
    metavar: str | None = None
    syntax: str = ""
    # A whole number may equal its bounds, and a float lies between them.
    least: int | None = None
    most: int | None = None
    # The remedy for a wrong value, in place of the usual one.
    advice: str | None = None
    # The tasks that take it. By default all that take its class.
    tasks: Collection[str] | None = None
    # Interfaces that do not offer it, such as "http", or not for one task, such as "http count".
    not_in: Collection[str] = ()
    in_repr: bool = True
    # These two are the field's. The type is without None.
    name: str = ""
    type: Any = None

    @property
    def choices(self) -> tuple[str, ...]:
        return get_args(self.type) if get_origin(self.type) is Literal else ()

    def applies_to(self, task: str | None) -> bool:
        return task is None or self.tasks is None or task in self.tasks

    def check(self, value: Any) -> None:
        if value is None and self.default is None:
            return
        if self.type is int:
            given = (value or 0) if self.default is MISSING else value
            check_whole(self.name, given, self.least or 0, self.most)
        elif self.type is float:
            above, below = -inf if self.least is None else self.least, self.most
            number = float(value) if isinstance(value, Real) else nan
            if not (number > above and (below is None or number < below)):
                advice = self.advice or f"Give a number between {above} and {below or inf}."
                raise InputError(f"{self.name} is {value!r}. {advice}")
        elif get_origin(self.type) is Mapping and not isinstance(value, Mapping):
            raise InputError(f"{self.name} must be a mapping from names to values.")
        elif self.choices and value not in self.choices:
            hint = suggest(str(value), self.choices)
            raise InputError(
                f"{self.name} is {value!r}. {self.advice}"
                if self.advice
                else f"{self.name} {value!r} is not one of {', '.join(self.choices)}.{hint}"
            )


def option(default: Any, help: str, metavar: str | None = None, **details: Any) -> Any:
    """With the default `MISSING`, the option is required."""
    return _field(Option(default, help, metavar, **details))


def same_as(kind: "type[Options]", name: str) -> Any:
    """For an option that another class has declared."""
    return _field(kind.declared()[name]._replace(tasks=None))


def _field(declared: Option) -> Any:
    return field(default=declared.default, repr=declared.in_repr, metadata={"option": declared})


def _without_none(annotation: Any) -> Any:
    if get_origin(annotation) not in (Union, UnionType):
        return annotation
    return Union[tuple(each for each in get_args(annotation) if each is not NoneType)]  # noqa: UP007


@dataclass(frozen=True, kw_only=True)
class Options:
    def __post_init__(self) -> None:
        for name, each in self.declared().items():
            if (value := getattr(self, name)) is not each.default:
                each.check(value)

    @classmethod
    @cache
    def declared(
        cls, interface: Interface | None = None, task: str | None = None
    ) -> Mapping[str, Option]:
        """All of them by name, or those that an interface offers for a task."""
        every = (
            each.metadata["option"]._replace(name=each.name, type=_without_none(each.type))
            for each in fields(cls)
            if each.metadata
        )
        return {
            each.name: each
            for each in every
            if each.applies_to(task) and not {interface, f"{interface} {task}"} & {*each.not_in}
        }

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any], task: str | None = None) -> Self:
        known = cls.declared("python", task)
        for name in keywords:
            if name not in known and name not in (f.name for f in fields(cls) if not f.metadata):
                raise TypeError(f"unknown option {name!r}.{suggest(name, known)}")
        return cls(**keywords)

    @classmethod
    def taken_from(cls, keywords: dict[str, Any]) -> Self:
        """Removes its own from the keywords."""
        return cls(**{name: keywords.pop(name) for name in cls.declared() if name in keywords})

    def refuse_unused(self, task: str, subject: str) -> None:
        """So that none is ignored in silence."""
        for name, each in self.declared().items():
            if not each.applies_to(task) and getattr(self, name) != each.default:
                raise InputError(f"{name} does not apply to {subject}. Leave it out.")


def documents(kind: type[Options]) -> Callable[[_Documented], _Documented]:
    """Ends a docstring with a line for each option, for `help`."""

    def line(each: Option) -> str:
        choices = f" One of {', '.join(map(repr, each.choices))}." if each.choices else ""
        default = "" if each.default is MISSING else f"={each.default!r}"
        return f"{each.name}{default}: {each.help}{choices}"

    def decorate(target: _Documented) -> _Documented:
        text = target.__doc__ or ""
        # The last line holds the indentation of the closing quotes.
        indented = "\n" + text.rpartition("\n")[2]
        target.__doc__ = indented.join([text, *map(line, kind.declared("python").values())])
        return target

    return decorate


def check_whole(name: str, value: object, least: int, most: int | None = None) -> None:
    if value is None:
        return
    whole = int(value) if isinstance(value, Integral) and not isinstance(value, bool) else None
    if whole is None or whole < least or (most is not None and whole > most):
        allowed = f"of {least} or more" if most is None else f"from {least} to {most}"
        raise InputError(f"{name} is {value!r}. Give a whole number {allowed}.")
