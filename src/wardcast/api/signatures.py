"""Giving a function of one settings object the signature of that object's class."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar, cast

from wardcast.core.declaring import AnySettings, Settings

Keywords = ParamSpec("Keywords")
Result = TypeVar("Result")


def public(
    settings_class: Callable[Keywords, AnySettings],
) -> Callable[[Callable[[AnySettings], Result]], Callable[Keywords, Result]]:
    """Users call the decorated function as they would call `settings_class`, and it gets what that makes.

    Type checkers see the class's keywords through the ParamSpec, and `help` through `__signature__`.
    """

    def decorate(work: Callable[[AnySettings], Result]) -> Callable[Keywords, Result]:
        returns = inspect.signature(work).return_annotation
        signature = inspect.signature(settings_class).replace(return_annotation=returns)

        @wraps(work)
        def function(*arguments: Keywords.args, **keywords: Keywords.kwargs) -> Result:
            return work(settings_class(*arguments, **keywords))

        vars(function)["__signature__"] = signature
        annotations = {name: each.annotation for name, each in signature.parameters.items()}
        function.__annotations__ = annotations | {"return": returns}
        return function

    return decorate


def call(function: Callable[..., Result], settings: Settings) -> Result:
    """Call a public function with settings that a command line or a form has already made."""
    return cast(Result, inspect.unwrap(function)(settings))
