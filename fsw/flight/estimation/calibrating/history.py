"""How the estimate has lately turned, so that each sample can be used at its own time."""

from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Record, Vec3, field
from fsw.flight.limits import GYRO_HISTORY
from fsw.flight.math.vectors import ZERO, add, add_scaled, subtract


class TurnMark(Record):
    age: float = field("s", "time since the mark was made")
    turn: Vec3 = field("rad", "integral of the estimated rate since the mark")
    rotor_error: Vec3 = field("rad", "integral of the rotor error since the mark")


class TurnHistory(Record):
    count: int = field("", "number of marks in use")
    newest: int = field("", "index of the newest mark")
    mark: Sequence[TurnMark] = field("", "ring buffer of marks", shape=GYRO_HISTORY)


@kernel
def record_turn(
    history: TurnHistory, length: int, spacing: float, rate: Vec3, rotor_error: Vec3, dt: float
) -> None:
    """Add a step to a ring of `length` marks, which are at least `spacing` apart."""
    if history.count == 0 or history.mark[history.newest].age >= spacing:
        history.newest = (history.newest + 1) % length if history.count else 0
        history.count = min(history.count + 1, length)
        history.mark[history.newest].age = 0.0
        history.mark[history.newest].turn = ZERO
        history.mark[history.newest].rotor_error = ZERO
    for index in range(history.count):
        mark = history.mark[index]
        mark.age += dt
        mark.turn = add_scaled(mark.turn, dt, rate)
        mark.rotor_error = add_scaled(mark.rotor_error, dt, rotor_error)


@kernel
def revise_turns(
    history: TurnHistory, rate: Vec3, memory: float, rotor_error: Vec3, window: float
) -> None:
    """Apply a correction of the rate to the last `memory` seconds of the history.

    A correction of the rotor error applies to the last `window` seconds.
    """
    for index in range(history.count):
        mark = history.mark[index]
        mark.turn = add_scaled(mark.turn, min(mark.age, memory), rate)
        mark.rotor_error = add_scaled(mark.rotor_error, min(mark.age, window), rotor_error)


@kernel
def turn_during(history: TurnHistory, age: float, rate: Vec3, with_rotor_error: bool) -> Vec3:
    """The turn in the last `age` seconds. Before the oldest mark, the body turned at `rate`."""
    later_age, later_turn = 0.0, ZERO
    for back in range(history.count):
        mark = history.mark[(history.newest + history.count - back) % history.count]
        turn = add(mark.turn, mark.rotor_error) if with_rotor_error else mark.turn
        if mark.age >= age:
            share = (age - later_age) / (mark.age - later_age)
            return add_scaled(later_turn, share, subtract(turn, later_turn))
        later_age, later_turn = mark.age, turn
    return add_scaled(later_turn, age - later_age, rate)
