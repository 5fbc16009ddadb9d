import dataclasses

import pytest

from texhop._base.records import record


@record
class Point:
    x: int
    y: int = 2


def test_a_record_behaves_as_a_frozen_dataclass():
    assert {Point(1), Point(1, 2), dataclasses.replace(Point(5), x=1)} == {Point(1)}
    assert Point(1) != Point(1, 3) and Point(1) != (1, 2)
    assert repr(Point(1)) == "Point(x=1, y=2)"
    with pytest.raises(dataclasses.FrozenInstanceError):
        Point(1).y = 3
