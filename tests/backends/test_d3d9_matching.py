"""How the d3d9 backend gives rows their points, on what other rasterisers than ours may draw."""

import numpy as np
import pytest

from vblend_d3d9 import aim, lines, matching

GUIDES = np.random.default_rng(0).normal(size=(600, 6)).astype(np.float32)
EVERY_ROW = np.arange(len(GUIDES))
STRIP = np.array([[0, 1, 2], [1, 2, 3]])
LINES = np.array([[0, 1], [2, 3]])


def lost_rows(result):
    return np.flatnonzero(np.isnan(result).any(1)).tolist()


def test_the_corners_of_a_triangle_may_come_in_any_order():
    moved = GUIDES[:4] + np.float32(10)
    assert np.array_equal(matching.by_triangle(moved[[1, 2, 0, 2, 1, 3]], GUIDES[:4], STRIP), moved)


def test_a_vertex_that_is_wrong_in_one_of_its_triangles_is_reported_wrong():
    for wrong in (1, 3):
        points = GUIDES[STRIP.ravel()]
        points[wrong] += 0.01
        assert np.array_equal(matching.by_triangle(points, GUIDES[:4], STRIP)[1], points[wrong])


def test_a_row_gets_the_numbers_of_its_point_and_not_of_its_guide():
    points = GUIDES * np.float32(1 + 1e-5)
    assert np.array_equal(matching.by_value(points[::-1], GUIDES, EVERY_ROW), points)


def test_a_row_whose_point_is_missing_is_lost():
    assert lost_rows(matching.by_value(np.delete(GUIDES, 7, 0), GUIDES, EVERY_ROW)) == [7]
    assert lost_rows(matching.by_value(GUIDES, GUIDES, np.append(EVERY_ROW, 9))) == [9]
    assert lost_rows(matching.by_value(GUIDES[:0], GUIDES, EVERY_ROW)) == EVERY_ROW.tolist()


def test_one_vertex_far_out_does_not_make_the_others_alike():
    guides = GUIDES.copy()
    guides[:, 3:], guides[0, 0] = (0, 0, 1), 1e30
    assert np.array_equal(matching.by_value(guides[::-1], guides, EVERY_ROW), guides)
    assert lost_rows(matching.by_value(np.delete(guides, 7, 0), guides, EVERY_ROW)) != []


def line(start, end, first=0.0, last=1.0):
    return start + np.linspace(first, last, 100, dtype=np.float32)[:, None] * (end - start)


@pytest.mark.parametrize(
    ("second_line", "lost"),
    [
        (line(GUIDES[2], GUIDES[3], 0.01, 0.99), []),
        (line(GUIDES[2], GUIDES[3], 0, 0.7), [2, 3]),
        (line(GUIDES[2], GUIDES[3] + np.float32([0, 0, 0, 0.01, 0, 0])), [2, 3]),
        (line(GUIDES[1], GUIDES[2]), [2, 3]),
        (line(GUIDES[2], GUIDES[3], 0, 1.3), [0, 1, 2, 3]),
    ],
    ids=["right", "too short", "another normal", "other ends", "too long"],
)
def test_a_line_must_run_between_its_ends(second_line, lost):
    pixels = np.concatenate([line(GUIDES[0], GUIDES[1]), second_line])
    assert lost_rows(lines.confirmed(pixels, GUIDES[:4], LINES, aim.aim_at(GUIDES[:4], 1))) == lost


def test_a_line_shorter_than_a_pixel_may_give_one_from_past_its_end():
    guides = GUIDES[:2] + np.float32([1e5, 0, 0, 0, 0, 0])
    pixels = line(guides[0], guides[1], 3, 3)[:1]
    assert lost_rows(lines.confirmed(pixels, guides, LINES[:1], aim.aim_at(guides, 1))) == []
