"""Every option that a message names exists where the message is read."""

import ast
import inspect
import re

import pytest
import typer
from running import ROOT

import exactci
from exactci.cli.app import application

SOURCES = [path for path in (ROOT / "exactci").rglob("*.py") if path.parent.name != "commands"]
# The functions through which the messages of each folder or file reach Python. Others reach any.
READERS = {"reading": ("tally", "batch", "stratified"), "counting": ("tally",)}
# The code that names these runs only under a command.
COMMANDS_ONLY = {"plot", "two_sided", "alpha", "scheduler", "jobs", "strata", "clusters"}


def _keywords(name):
    return set(inspect.signature(getattr(exactci, name)).parameters)


def _flags(command):
    own = {flag for each in command.params for flag in each.opts}
    return own.union(*map(_flags, getattr(command, "commands", {}).values()))


def _mentions(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        is_mention = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "mention"
        if is_mention and isinstance(node.args[0], ast.Constant):
            yield node.args[0].value


def test_every_named_option_is_a_flag_and_a_keyword():
    flags = _flags(typer.main.get_command(application()))
    functions = [name for name in exactci.__all__ if name.islower()]
    anywhere = {"p", "p1", "p2", "p11", "p12", "p21"}.union(*map(_keywords, functions))
    for path in SOURCES:
        readers = READERS.get(path.parent.name)
        keywords = set.intersection(*map(_keywords, readers)) if readers else anywhere
        for option in _mentions(path):
            assert "--" + option.replace("_", "-") in flags, (path.name, option)
            assert option in keywords | COMMANDS_ONLY, (path.name, option)


def test_each_reader_is_told_the_form_that_it_can_type(cli):
    cli("tally --outcome y", stdin="id,y\n1,1\n2,0\n3,\n").assert_refused("--missing drop")
    with pytest.raises(exactci.InputError, match=re.escape('missing="drop"')):
        exactci.tally({"y": [1, 0, None]}, outcome="y")


def test_the_text_of_a_user_is_never_rewritten():
    with pytest.raises(exactci.InputError, match="no column '--sheet x'"):
        exactci.tally({"y": [1]}, outcome="--sheet x")
