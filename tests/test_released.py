"""What a release offered stays: names, arguments and their defaults, commands, flags and parameters.

``support/released.yaml`` lists them. Add to it at a release, and never take anything out.
"""

import dataclasses
import importlib
import inspect
from pathlib import Path

import pytest
import yaml

from rmlib.runner._runs.notebook import find
from rmlib.runner.cli import commands

RELEASED = yaml.safe_load((Path(__file__).parent / "support" / "released.yaml").read_text(encoding="utf-8"))


def arguments(function):
    """A signature without annotations, as in ``["fares", "*", "seed=0"]``."""
    every = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in every if not one.name.startswith("_")]
    spelled = [str(one) for one in bare]
    named = [at for at, one in enumerate(bare) if one.kind is one.KEYWORD_ONLY]
    return spelled[: named[0]] + ["*"] + spelled[named[0] :] if named else spelled


def still_takes(released, now):
    """Whether every call that fits the released arguments means the same with the present ones."""
    by_position = released[: released.index("*")] if "*" in released else released
    return (
        now[: len(by_position)] == by_position
        and set(released) - {"*"} <= set(now)
        and all("=" in one or one.startswith("*") for one in set(now) - set(released))
    )


@pytest.mark.parametrize(
    "now", [["b", "a", "*", "c=1"], ["a", "b", "*", "c=2"], ["a", "b"], ["a", "b", "*", "c=1", "d"]]
)
def test_a_moved_changed_dropped_or_newly_required_argument_is_a_break(now):
    assert still_takes(["a", "b", "*", "c=1"], ["a", "b", "*", "c=1", "d=0"])
    assert not still_takes(["a", "b", "*", "c=1"], now)


@pytest.mark.parametrize("module", RELEASED["modules"])
def test_names_and_arguments_stay(module):
    home = importlib.import_module(module)
    for dotted, released in RELEASED["modules"][module].items():
        name, _, member = dotted.partition(".")
        assert name in home.__all__
        found = getattr(home, name)
        if member and dataclasses.is_dataclass(found) and member in found.__dataclass_fields__:
            continue
        found = getattr(found, member) if member else found
        assert released is None or still_takes(released, arguments(found)), dotted


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_commands_and_flags_stay(command):
    flags = {flag for one in commands.commands[command].params for flag in (*one.opts, *one.secondary_opts)}
    assert set(RELEASED["commands"][command]) <= flags


@pytest.mark.parametrize("notebook", RELEASED["parameters"])
def test_notebooks_and_their_parameters_stay(notebook):
    assert set(RELEASED["parameters"][notebook]) <= set(find(notebook).meanings())
