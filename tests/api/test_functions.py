"""The functions of the public API."""

import numpy as np
import pytest

import vblend as api
from driving import EXAMPLES


def test_scenes_from_python():
    arm = EXAMPLES / "scenes/bent-arm.yaml"
    (draw,) = api.expect_scene(arm)
    assert draw.positions.value[-1] == pytest.approx([1.5 + 0.25 * 3**0.5, 1.5 * 3**0.5 - 0.25, 10])
    assert [outcome.status for outcome in api.run_files("numpy", arm, EXAMPLES / "scenes/dumped.yaml")] == [
        "pass",
        "pass",
    ]
    assert [outcome.status for outcome in api.run_files("fault:normalize-ignored", arm)] == ["fail"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([[0, 0]], [np.eye(4)]), r"`positions` must have the shape \(any, 3\)"),
        (
            ([[0, 0, 0], [0]], [np.eye(4)]),
            "`positions` must be an array of numbers, with rows of one length$",
        ),
        (([[0, 0, 0]], [np.eye(4)] * 4, [[0.25] * 4]), "leave out the last weight"),
        (([[0, 0, 0]], [np.eye(4)] * 2, [[0.5]], [[0, 2]]), "among the 2 given"),
        (([[0, 0, 0]], [np.eye(4) + np.eye(4, k=3)]), "translation in the last row"),
    ],
)
def test_skin_refuses_what_it_could_not_judge(arguments, words):
    with pytest.raises(api.VblendError, match=words):
        api.skin(*arguments)
