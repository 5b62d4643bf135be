"""The package's classes have the fields of the library's structs, and the same defaults."""
import dataclasses

import pytest

import qdgd

TWINS = qdgd._native.twins()
# Python has a method if it defines it, gives a list in place of a count, and takes no sparse
# messages.
OTHERWISE = {"Objective": {"has_start", "has_prox", "has_x_star"}, "MessageFormat": {"nonzeros"},
             "Algorithm": {"sends", "state_widths", "link_state_widths", "chooses_links"}}


def defaults_of(twin):
    if not dataclasses.is_dataclass(twin):
        return {name: getattr(twin, name, dataclasses.MISSING) for name in twin.__annotations__
                if name not in ("measures", "higher_is_better", "shapes")}  # methods in C++
    return {field.name: field.default_factory() if callable(field.default_factory)
            else field.default for field in dataclasses.fields(twin)}


@pytest.mark.parametrize("name", TWINS)
def test_a_twin_has_every_field(name):
    ours = defaults_of(getattr(qdgd, name))
    assert ours.keys() == TWINS[name].keys() - OTHERWISE.get(name, set())
    for field, default in ours.items():
        if isinstance(default, (int, float)):
            assert default == TWINS[name][field], field
