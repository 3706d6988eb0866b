"""Unpickle an object through a function that its own module cannot import."""

from importlib import import_module


def call_by_name(module: str, function: str, *arguments: object) -> object:
    return getattr(import_module(module), function)(*arguments)
