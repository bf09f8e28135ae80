"""An object pickles as what it was built from, and is built again when it is loaded.

So a pickle names no private class and holds no cache, and both are free to change.
"""

import dis
import functools
import inspect
import types
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, SupportsIndex

import attrs
import numpy as np
from typing_extensions import Self

from closedtesting.inputs import old_pickles
from closedtesting.inputs.caution import silenced
from closedtesting.inputs.records import field, locked, parameters, plain, restored

_BUILT_FROM = "built from"


class Stored:
    """The base of what users may pickle. It costs nothing until they do.

    The pickle holds the arguments of the package's own `__init__`, and the attributes that the
    user added. Loading runs that `__init__` and never the user's, which may read files or draw
    random numbers. Each argument comes from `__built_from__`, or else from the attribute of its
    name, with or without an underscore. An `executor` is left behind.

    What `__init__` cannot express goes through a method `__rebuild__`, whose parameters then take
    the place of its own. A user's class with its own `__setstate__` pickles in the ordinary way.
    """

    __slots__ = ()

    #: Attributes that the package sets, and in which a user may have put something else.
    __replaceable__: ClassVar[tuple[str, ...]] = ()

    def __built_from__(self) -> dict[str, Any]:
        """The arguments that no attribute holds as they must be given. Others are ignored."""
        return {}

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        reduced = object.__reduce_ex__(self, 2)
        kind: type = type(self)
        if inspect.isfunction(kind.__reduce__) or _restores_itself(kind):
            return reduced
        found, arguments = self.__built_from__(), {}
        for name in parameters(_builder(kind)):
            if name != "executor":
                arguments[name] = plain(found[name] if name in found else field(self, name))
        state = _attributes(reduced[2])
        own = {
            name: value
            for name, value in state.items()
            if name not in _our_names(kind) or self.__is_replaced(name, value)
        }
        own = self.__with_overwritten(state, restored(arguments), own)
        return reduced[0], reduced[1], {_BUILT_FROM: arguments, **own}, *reduced[3:]

    def __with_overwritten(
        self, state: dict[str, Any], arguments: dict[str, Any], own: dict[str, Any]
    ) -> dict[str, Any]:
        """`own`, and the numbers that a subclass put under the package's names.

        Those are the ones in `state` that building from the `arguments` does not give again.
        """
        kind, plain_types = type(self), (int, float, np.generic, np.ndarray)
        doubted = [n for n in state if n not in own and isinstance(state[n], plain_types)]
        if kind in _our_classes(kind) or not doubted:
            return own
        twin = object.__new__(kind)
        Stored.__build(twin, arguments, own)
        built = {name: getattr(twin, name, state[name]) for name in doubted}
        return own | {name: state[name] for name in doubted if not _same(state[name], built[name])}

    def __is_replaced(self, name: str, value: Any) -> bool:
        if name not in self.__replaceable__:
            return False
        cache = inspect.getattr_static(type(self), name, None)
        return not isinstance(cache, functools.cached_property) or value is not cache.func(self)

    def __setstate__(self, state: Any) -> None:
        kind: type = type(self)
        own = _attributes(state)
        if _BUILT_FROM in own:
            arguments = restored(own.pop(_BUILT_FROM))
        elif not old_pickles.knows(_our_classes(kind)):
            return _put(self, own)
        else:
            found, kept = old_pickles.inputs(_our_classes(kind), own, self.__replaceable__)
            arguments = {name: found[name] for name in parameters(_builder(kind)) if name in found}
            own = self.__with_overwritten(own, arguments, kept)
        self.__build(arguments, own)

    def __build(self, arguments: dict[str, Any], own: dict[str, Any]) -> None:
        kind: type = type(self)
        # The constructor may call the user's methods, which need the user's attributes.
        _put(self, {name: own[name] for name in own if name not in self.__replaceable__})
        if attrs.has(kind):
            arguments = {name: locked(value) for name, value in arguments.items()}
        with silenced():
            _builder(kind)(self, **arguments)
        _put(self, {name: own[name] for name in own if not self.__has_equal(name, own[name])})

    def __has_equal(self, name: str, value: Any) -> bool:
        """Whether the rebuilt object has this array already, as the one that its shortcuts know."""
        comparable = name in self.__replaceable__ and isinstance(value, np.ndarray)
        return comparable and np.array_equal(getattr(self, name, None), value)  # type: ignore[arg-type]

    def __copy__(self) -> Self:
        reduced: Any = object.__reduce_ex__(self, 2)
        twin: Self = reduced[0](*reduced[1])
        state = reduced[2] if len(reduced) > 2 else None
        if state is not None and _restores_itself(type(self)):
            twin.__setstate__(state)
        elif state is not None:
            _put(twin, _attributes(state))
        return twin


def _same(stored: Any, built: Any) -> bool:
    numbers = np.asarray(stored).dtype.kind == np.asarray(built).dtype.kind == "f"
    return np.array_equal(stored, built, equal_nan=numbers)


def _restores_itself(kind: type[Stored]) -> bool:
    return kind.__setstate__ is not Stored.__setstate__


def _attributes(state: Any) -> dict[str, Any]:
    """Python's own state of an object as one dict. With slots, it comes as two."""
    parts = state if isinstance(state, tuple) else (state,)
    return {name: value for part in parts for name, value in (part or {}).items()}


def _put(target: object, attributes: dict[str, Any]) -> None:
    for name, value in attributes.items():
        if isinstance(getattr(type(target), name, None), types.MemberDescriptorType):
            object.__setattr__(target, name, value)
        else:
            vars(target)[name] = value


def _our_classes(kind: type) -> list[type]:
    return [base for base in kind.__mro__ if base.__module__.partition(".")[0] == "closedtesting"]


@functools.lru_cache(maxsize=1024)
def _builder(kind: type) -> Callable[..., None]:
    """The method of the package that sets up an instance of `kind`."""
    for base in _our_classes(kind):
        for name in ("__rebuild__", "__init__"):
            if name in vars(base):
                builder: Callable[..., None] = vars(base)[name]
                return builder
    return lambda self: None


@functools.lru_cache(maxsize=1024)
def _our_names(kind: type) -> frozenset[str]:
    """The attributes that the package's code sets on a `kind`. All others are the user's."""
    names: set[str] = set()
    for base in _our_classes(kind):
        names.update(each.name for each in (attrs.fields(base) if attrs.has(base) else ()))
        for name, member in vars(base).items():
            if isinstance(member, functools.cached_property):
                names.add(name)
            names.update(_assigned_by(member))
    return frozenset(names)


def _assigned_by(member: Any) -> Iterator[str]:
    """The attributes that a method assigns. Noting them as it runs would slow every call."""
    function = inspect.unwrap(getattr(member, "func", None) or getattr(member, "fget", member))
    steps = dis.get_instructions(function) if inspect.isfunction(function) else ()
    return (step.argval for step in steps if step.opname == "STORE_ATTR")
