"""Declared options as the keys of pydantic models, for job files and HTTP requests."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, create_model

from .declaration import Option

# The options whose types in TOML and JSON do not follow from their types in Python.
_WRITTEN_AS = {
    "candidates": dict[str, list[int | str]],
    "compare_properties": bool | list[str],
    "visitor": str,
    "features": dict[str, str],
}


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, use_attribute_docstrings=True)

    if TYPE_CHECKING:
        # A type checker does not see the keys that `with_options` adds.
        def __getattr__(self, name: str) -> Any: ...


_Model = TypeVar("_Model", bound=type[Strict])


def with_options(options: Iterable[Option], **types: Any) -> Callable[[_Model], _Model]:
    """Gives a model a key for each option. `types` replace some options' types and ranges."""

    def key(each: Option) -> Any:
        written = types.get(each.name) or _WRITTEN_AS.get(each.name) or _bounded(each)
        if isinstance(each.default, bool | str):
            return written, Field(each.default, description=each.help)
        return written | None, Field(None, description=each.help)

    def decorate(model: _Model) -> _Model:
        keys: dict[str, Any] = {}
        for each in options:
            if each.name not in keys:  # of two with one name, the first is the wider
                keys[each.name] = key(each)
        made: Any = create_model(
            model.__name__, __base__=model, __module__=model.__module__, **keys
        )
        return made  # type: ignore[no-any-return]

    return decorate


def _bounded(option: Option) -> Any:
    if option.type is int:
        return Annotated[int, Field(ge=option.least or 0, le=option.most)]
    if option.type is float:
        return Annotated[float, Field(gt=option.least, lt=option.most)]
    return _concrete(option.type)


def _concrete(annotation: Any) -> Any:
    containers: dict[Any, Any] = {Mapping: dict, Sequence: list}
    container = containers.get(get_origin(annotation))
    return container[tuple(map(_concrete, get_args(annotation)))] if container else annotation
