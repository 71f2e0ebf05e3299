"""A function of an inner loop in its two forms: for the interpreter, and for Numba."""

import ast
import dis
import inspect
import threading
import time
from collections.abc import Callable, Iterator
from functools import cached_property, update_wrapper
from itertools import chain, pairwise, repeat
from pkgutil import resolve_name
from types import FunctionType, ModuleType
from typing import Any

_TURNS_BETWEEN_LOOKS = 2000
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Fitted to the compile times of all kernels; the bytes include those of the callees.
_SECONDS_EACH, _SECONDS_A_BYTE = 0.15, 0.0005


class _Fuel(threading.local):
    """An iterator that fails after a deadline is the cheapest way to stop a loop from outside."""

    turns: Iterator[None]


_FUEL = _Fuel()


def allow(seconds: float, is_over: Callable[[], bool] | None = None) -> None:
    """Let this thread's metered loops work for so long at most, and then raise `TimeoutError`."""
    deadline = time.thread_time() + seconds

    def refills() -> Iterator[Iterator[None]]:
        while time.thread_time() < deadline and not (is_over and is_over()):
            yield repeat(None, _TURNS_BETWEEN_LOOKS)
        raise TimeoutError

    _FUEL.turns = chain.from_iterable(refills())


class Callee:
    """A function that only kernels call. Neither form is made until it is needed."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        self.function, self.options = function, {**_OPTIONS, **options}

    def __call__(self, *given: Any, **named: Any) -> Any:
        return self.function(*given, **named)

    def __reduce__(self) -> str:
        return self.function.__qualname__

    @cached_property
    def callees(self) -> dict[tuple[str, ...], "Callee"]:
        """By the name under which it calls each: a global, or a module and its attribute."""
        found: dict[tuple[str, ...], Callee] = {}
        scope = self.function.__globals__
        for step, following in pairwise(dis.get_instructions(self.function)):
            if step.opname == "LOAD_GLOBAL":
                path: tuple[str, ...] = (step.argval,)
                value = scope.get(step.argval)
                if isinstance(value, ModuleType):
                    path, value = (*path, following.argval), vars(value).get(following.argval)
                if isinstance(value, Callee):
                    found[path] = value
        return found

    def _scope(self, form: Callable[["Callee"], Any]) -> dict[str, Any]:
        """Its globals, with this form of each callee."""
        original = self.function.__globals__
        scope = dict(original)
        for (name, *attribute), callee in self.callees.items():
            if attribute and scope[name] is original[name]:
                scope[name] = ModuleType(original[name].__name__)
                vars(scope[name]).update(vars(original[name]))
            (vars(scope[name]) if attribute else scope)[[name, *attribute][-1]] = form(callee)
        return scope

    def family(self) -> set["Callee"]:
        """Itself, and all that it calls in any number of steps."""
        return {self}.union(*(callee.family() for callee in self.callees.values()))

    @cached_property
    def compile_seconds(self) -> float:
        """About how long Numba takes over it."""
        sizes = [len(member.function.__code__.co_code) for member in self.family()]
        return _SECONDS_EACH * len(sizes) + _SECONDS_A_BYTE * sum(sizes)

    @cached_property
    def native(self) -> Any:
        from numba.extending import register_jitable

        return register_jitable(**self.options)(self.linked())

    def linked(self) -> Callable[..., Any]:
        """The function, with its callees in the form that Numba knows."""
        scope = self._scope(lambda callee: callee.native)
        return FunctionType(self.function.__code__, scope, None, self.function.__defaults__)

    @cached_property
    def metered(self) -> Callable[..., Any]:
        """The function, with a draw on the fuel at each turn of its loops and its callees'."""
        lines, first = inspect.getsourcelines(self.function)
        tree = ast.parse("".join(lines))
        (definition,) = tree.body
        assert isinstance(definition, ast.FunctionDef)
        definition.decorator_list.clear()
        for node in ast.walk(definition):
            if isinstance(node, ast.For | ast.While):
                node.body.insert(0, ast.parse("next(_fuel.turns)").body[0])
        scope = self._scope(lambda callee: callee.metered)
        scope["_fuel"] = _FUEL
        file = self.function.__code__.co_filename
        exec(compile(ast.increment_lineno(tree, first - 1), file, "exec"), scope)
        function: Callable[..., Any] = scope[definition.name]
        return function


class Instruction(Callee):
    @cached_property
    def native(self) -> Any:
        return resolve_name(f"rayobs.kernels.intrinsics:{self.function.__name__}")
