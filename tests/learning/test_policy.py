import numpy as np
import pytest

from rmlib.learning._asking import ask, fresh_copy
from rmlib.learning.policy import Seen, load_policy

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
