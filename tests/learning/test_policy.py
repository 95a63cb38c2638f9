import numpy as np
import pytest

from rmlib.learning._asking import ask, fresh_copy
from rmlib.learning.policy import Seen, load_policies, load_policy

SEEN = Seen(period=1, paths=3, capacity=9, limit=None, rng=np.random.default_rng(0), memory={})


class Counting:
    calls = 0

    def __call__(self, seen):
        self.calls += 1
        return self.calls


def test_a_copy_keeps_its_own_state_and_a_class_is_refused():
    policy = Counting()
    copy = fresh_copy("mine", policy)
    assert [ask("mine", copy, SEEN, low=0, high=9).tolist() for _ in range(2)] == [[1, 1, 1], [2, 2, 2]]
    assert policy.calls == 0
    with pytest.raises(ValueError, match=r"instance of it: Counting\(...\)"):
        fresh_copy("mine", Counting)


@pytest.mark.parametrize(
    ("limits", "message"),
    [(10, "from 0 to 9, but hold 10"), (1.5, "whole"), ([1, 2], "3 of them"), (None, "finite")],
)
def test_impossible_limits_name_the_policy(limits, message):
    with pytest.raises(ValueError, match=f"'mine' in period 1 .*{message}"):
        ask("mine", lambda seen: limits, SEEN, low=0, high=9)


def test_a_policy_is_loaded_from_its_file_and_nothing_is_left_beside_it(tmp_path):
    (file := tmp_path / "mine.py").write_text(
        "class Half:\n    def __call__(self, seen):\n        return seen.capacity // 2"
    )
    assert load_policy(f"{file}:Half")(SEEN) == 4
    assert list(tmp_path.iterdir()) == [file]
    with pytest.raises(ValueError, match="defines no function or class"):
        load_policy(f"{file}:half")


MINE = """
def share(seen, k=1, note=""):
    return int(k * seen.capacity) - len(note)
share.sees_demand = True

class Fixed:
    def __init__(self, seats):
        self.seats = seats
    def __call__(self, seen):
        return self.seats
"""


@pytest.fixture
def mine(tmp_path):
    (file := tmp_path / "a, b (c).py").write_text(MINE)
    return file


def test_arguments_are_given_to_a_class_and_bound_to_a_function(mine):
    assert load_policy(f"{mine}:Fixed(seats=2)")(SEEN) == 2
    bound = load_policy(f"{mine}:share(k=0.7, note=':x),')")
    assert bound(SEEN) == 2 and bound.sees_demand


@pytest.mark.parametrize("spell", [list, ", ".join, repr, lambda both: f"[{','.join(both)}]"])
def test_several_policies_each_have_a_name(mine, spell):
    loaded = load_policies(spell([f"{mine}:share(k=0.5, note='a')", f"{mine}:share"]))
    limits = {name: policy(SEEN) for name, policy in loaded.items()}
    assert limits == {f"{mine.name}:share(k=0.5, note='a')": 3, f"{mine.name}:share": 9}
    assert load_policies(None) == {}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("share(0.5)", "plain values"),
        ("share(k=len('a'))", "plain values"),
        ("share(k=1, k=2)", "plain values"),
        ("share(**{'k': 1})", "plain values"),
        ("share(k=1", "must look like"),
        ("share(j=1)", "unexpected keyword argument 'j'"),
        ("Fixed", "missing a required argument: 'seats'"),
        ("share, FILE:share", "two policies named"),
        ("share, FILE:share(k=1)", "load_policies takes several"),
    ],
)
def test_a_bad_reference_is_explained(mine, call, message):
    with pytest.raises(ValueError, match=message):
        load_policy(f"{mine}:{call.replace('FILE', str(mine))}")
