import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmlib.report import check
from rmlib.report.check import ParameterError, Typed


@pytest.mark.parametrize(
    ("kind", "typed", "value"),
    [
        (check.whole(), "1e5", 100_000),
        (check.whole(), "100_000", 100_000),
        (check.whole(), "12345678901234567891", 12345678901234567891),
        (check.whole(optional=True), "None", None),
        (check.number(), "1e-8", 1e-8),
        (check.boolean(), "FALSE", False),
        (check.boolean(), "yes", True),
        *[
            (check.numbers(), text, [1, 0.5])
            for text in ("[1, 0.5]", "1,0.5", "1 .5", "(1, 5e-1,)", "1; 0.5")
        ],
        (check.numbers(), "-0.5", [-0.5]),
        (check.wholes(), "[1e2, 3]", [100, 3]),
        (check.texts(), "is holiday, NA,01", ["is holiday", "NA", "01"]),
        (check.texts(), '["a, b", "c"]', ["a, b", "c"]),
        (check.texts(), "[]", []),
        (check.text(), "01", "01"),
        (check.choice("uniform", "poisson"), "Poisson", "poisson"),
        (check.mapping(), "Flight No=departure, pax=sales", {"Flight No": "departure", "pax": "sales"}),
        (check.mapping(), '{"no": 01}', {"no": "01"}),
        (check.nested(), "[[1, 1e-3], {a: b}]", [[1, 0.001], {"a": "b"}]),
    ],
)
def test_values_are_read_as_people_type_them(kind, typed, value):
    assert repr(kind("x", Typed(typed))) == repr(value)


@pytest.mark.parametrize(
    ("kind", "value", "message"),
    [
        (check.whole(), 2.5, "x must be a whole number, not 2.5"),
        (check.whole(), -1, "at least 0"),
        (check.whole(), True, "not True"),
        (check.whole(), None, "not None"),
        (check.number(below=1), Typed("1"), "below 1"),
        (check.number(), Typed("nan"), "finite"),
        (check.number(), Typed("many"), "not 'many'"),
        (check.boolean(), "maybe", "true or false"),
        (check.numbers(), "1,2", r'use -y "x: \[1,2\]"'),
        (check.numbers(), Typed("1,,2"), "each entry of x"),
        (check.numbers(length=(2, 3)), [1], "at least 2 entries"),
        (check.mapping(), "{a: b}", "use -y"),
        (check.mapping(), Typed("a"), "mapping"),
        (check.nested(), Typed("[[1, 2]"), "brackets"),
        (check.choice("a", "b"), "c", "one of a, b"),
        (check.file(), "nowhere.csv", "does not exist"),
        (check.file(), ".", "is a folder"),
        (check.folder(), __file__, "is a file"),
        (check.policy(), "file.py", "my_file.py:name"),
        (check.policy(), f"{__file__}:absent", "does not define"),
    ],
)
def test_a_wrong_value_is_named(kind, value, message):
    with pytest.raises(ParameterError, match=message):
        kind("x", value)


@given(st.lists(st.floats(-1e9, 1e9), min_size=1))
def test_a_printed_list_reads_back(values):
    assert check.numbers()("x", Typed(str(values))) == values


def test_clean_values_are_written_back_and_input_files_are_known():
    namespace = {"paths": 1e3, "rule": f"{__file__}:check", "sales": None}
    settings = check.parameters(
        namespace, paths=check.whole(), rule=check.policy(), sales=check.file(optional=True)
    )
    assert repr(namespace["paths"]) == "1000"
    assert {name: str(path) for name, path in settings.files().items()} == {"rule": __file__}
