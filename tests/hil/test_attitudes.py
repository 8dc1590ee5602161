import numpy as np
import pytest
from hypothesis import given
from scipy.spatial.transform import Slerp

import hil
from fsw.flight.math.quaternions import multiply, shortest_rotation, to_matrix
from hil import attitudes
from tests.support import strategies as some
from tests.support.kernels import agree
from tests.support.scenarios import rotation

Q, RATE, STEP = np.array([2, 4, -5, 6]) / 9, np.array([0.3, -0.5, 0.7]), 1e-6


def differenced(convert, q=Q):
    before, after = (multiply(q, (1, *(sign * STEP * RATE / 2))) for sign in (-1, 1))
    return (np.array(convert(after)) - convert(before)) / (2 * STEP)


def test_each_form_of_a_third_of_a_turn_about_the_diagonal():
    q, axis = [0.5, 0.5, 0.5, 0.5], np.ones(3) / np.sqrt(3)
    for name, value in {
        "matrix": [[0, 0, 1], [1, 0, 0], [0, 1, 0]],
        "rotation_vector": axis * 2 * np.pi / 3,
        "gibbs": [1, 1, 1],
        "mrp": [1 / 3] * 3,
    }.items():
        np.testing.assert_allclose(
            getattr(attitudes, f"to_{name}")(np.negative(q)), value, atol=1e-15
        )
        np.testing.assert_allclose(getattr(attitudes, f"from_{name}")(value), q)
    np.testing.assert_allclose(attitudes.from_axis_angle(*attitudes.to_axis_angle(q)), q)
    np.testing.assert_allclose(attitudes.shadow_mrp([1 / 3] * 3), [-1] * 3)
    np.testing.assert_allclose(attitudes.from_mrp([-1] * 3), q)


@pytest.mark.parametrize("sequence", attitudes.EULER_SEQUENCES)
def test_euler_angles_turn_about_the_body_axes_in_order(sequence):
    assert len(attitudes.EULER_SEQUENCES) == 12
    angles, built = attitudes.to_euler(Q, sequence), (1, 0, 0, 0)
    for angle, axis in zip(angles, sequence, strict=True):
        built = multiply(
            built, (np.cos(angle / 2), *np.sin(angle / 2) * np.eye(3)["XYZ".index(axis)])
        )
    np.testing.assert_allclose(to_matrix(built), to_matrix(Q), atol=1e-14)
    np.testing.assert_allclose(attitudes.from_euler(angles, sequence), Q)
    expected = differenced(lambda q: attitudes.to_euler(q, sequence))
    np.testing.assert_allclose(attitudes.euler_rate(angles, sequence, RATE), expected, atol=1e-7)


@pytest.mark.parametrize("q", [Q, np.array([1, 1e-3, 2e-3, 0]) / np.sqrt(1 + 5e-6)])
def test_rate_equations_match_differences(q):
    for convert, rate in (
        (np.array, attitudes.quaternion_rate),
        (attitudes.to_matrix, attitudes.matrix_rate),
        (attitudes.to_rotation_vector, attitudes.rotation_vector_rate),
        (attitudes.to_gibbs, attitudes.gibbs_rate),
        (attitudes.to_mrp, attitudes.mrp_rate),
        (lambda q: attitudes.shadow_mrp(attitudes.to_mrp(q)), attitudes.mrp_rate),
    ):
        np.testing.assert_allclose(
            rate(convert(q), RATE), differenced(convert, q), rtol=1e-6, atol=1e-8
        )
    np.testing.assert_allclose(
        np.hstack(attitudes.axis_angle_rate(*attitudes.to_axis_angle(q), RATE)),
        differenced(lambda q: np.hstack(attitudes.to_axis_angle(q)), q),
        rtol=1e-6,
    )


def test_interpolation_takes_the_short_way():
    end = [-0.9, 0.1, 0.3, -0.3]
    expected = Slerp([0, 1], rotation([Q, end]))(0.3)
    assert (rotation(attitudes.interpolate(Q, end, 0.3)) * expected.inv()).magnitude() < 1e-14


@given(some.directions, some.directions)
def test_the_shortest_rotation_holds_at_and_near_opposite_directions(start, other):
    for end in (other, start, *(1e-3**power * np.array(other) - start for power in range(1, 8))):
        end = some.floats(end / np.linalg.norm(end))
        turn = rotation(agree(shortest_rotation, start, end))
        np.testing.assert_allclose(turn.apply(start), end, atol=3e-11)
        assert np.cos(turn.magnitude()) == pytest.approx(np.dot(start, end), abs=1e-14)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (attitudes.to_gibbs, [[0, 1, 0, 0]], "half a turn"),
        (attitudes.euler_rate, [[0, np.pi / 2, 0], "ZYX", RATE], "gimbal lock"),
        (attitudes.to_euler, [Q, "zyx"], "not one of"),
        (attitudes.shortest_rotation, [[0, 0, 0], [1, 0, 0]], "zero length"),
    ],
)
def test_singular_cases_say_why(function, arguments, message):
    with pytest.raises(hil.InputError, match=message):
        function(*arguments)
