"""A command and its Python function take the same options."""

import inspect
from dataclasses import fields

import pytest
import typer

import exactci
from exactci.batches.options import TableOptions
from exactci.cli.app import application
from exactci.counting.request.options import TallyOptions
from exactci.inference.options import Options
from exactci.reading.table.options import FileOptions

COMMANDS = typer.main.get_command(application()).commands
FUNCTIONS = [name for name in exactci.__all__ if name.replace("_", "-") in COMMANDS]
GROUPS = (Options, TableOptions, TallyOptions, FileOptions)
DECLARED = {each.name for group in GROUPS for each in fields(group)}
# It exists only to say that doses are compared by their difference.
HIDDEN = {("min_dose", "measure")}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_lists_of_options_agree_with_the_signatures(name):
    parameters = COMMANDS[name.replace("_", "-")].params
    of_command = {each.name for each in parameters if (name, each.name) not in HIDDEN}
    of_function = set(inspect.signature(getattr(exactci, name)).parameters)
    assert of_command & DECLARED == of_function & DECLARED
