"""The commands that change what is wanted, from the scenario's timeline and from the ground."""

from collections.abc import Sequence
from enum import IntEnum

from fsw.base.kernel import clear, copy, kernel
from fsw.base.records import Quat, Record, RecordArray, Vec3, field
from fsw.flight.limits import MAX_ADDED
from fsw.flight.math.quaternions import normalized, vector_part
from fsw.flight.sensing.measurements import TIME_TOLERANCE
from fsw.flight.telecommand import TIMED, CommandKind, Telecommand, is_timed, is_well_formed

NO_MODE = -1


class Aim(IntEnum):
    NONE = 0
    ATTITUDE = 1
    SITE = 2


class Order(Record):
    """A command that changes what is wanted: a mode, and then a target."""

    time: float = field("s", "when the command is due")
    mode: int = field("", "the mode to enter, or -1")
    aim: Aim = field("", "the kind of target that the command gives")
    q: Quat = field("", "the target attitude")
    place: Vec3 = field("", "the target's latitude and longitude in rad, and altitude in m")


class Orders(Record):
    """The place in the timeline, and what the ground has done to it."""

    next_stored: int = field("", "index of the next order in the scenario's timeline")
    suspended: int = field("", "1 from the ground's command to Sun-safe until its resume")
    due: Order = field("", "the order that is being carried out")
    count: int = field("", "number of orders that the ground has added and that are pending")
    added: Sequence[Order] = field(
        "", "the ground's pending orders, as they arrived", shape=MAX_ADDED
    )
    first: int = field("", "index of the earliest of the ground's pending orders")


@kernel
def find_first(orders: Orders) -> None:
    orders.first = 0
    for index in range(orders.count):
        if orders.added[index].time < orders.added[orders.first].time:
            orders.first = index


@kernel
def take_due(orders: Orders, stored: RecordArray[Order], now: float) -> bool:
    """Move the next order to `orders.due`, if its time has come. Stored ones go first in a tie."""
    if orders.suspended:
        return False
    limit, added = now + TIME_TOLERANCE, orders.added[orders.first]
    has_added = orders.count > 0 and added.time <= limit
    if orders.next_stored < len(stored):
        order = stored[orders.next_stored]
        if order.time <= (added.time if has_added else limit):
            copy(orders.due, order)
            orders.next_stored += 1
            return True
    if has_added:
        copy(orders.due, added)
        orders.count -= 1
        for index in range(orders.first, orders.count):
            copy(orders.added[index], orders.added[index + 1])
        find_first(orders)
    return has_added


@kernel
def take_from_ground(orders: Orders, stored: int, command: Telecommand, now: float) -> bool:
    """Read a command into `orders.due`, and say whether it is to be carried out now."""
    order, is_for_later = orders.due, is_timed(command.kind)
    kind = int(command.kind) - (TIMED if is_for_later else 0)
    if kind == CommandKind.RESUME:
        orders.suspended = 0
    elif kind == CommandKind.CLEAR_TIMELINE:
        orders.next_stored = stored
        orders.count = 0
    clear(order)
    order.time = command.at
    order.mode = command.index if kind == CommandKind.MODE else NO_MODE
    is_sound = is_well_formed(command, kind)
    if kind == CommandKind.TARGET and is_sound:
        order.aim = Aim.ATTITUDE
        order.q = normalized(command.value)
    elif kind == CommandKind.SITE and is_sound:
        order.aim = Aim.SITE
        order.place = vector_part(command.value)
    if (
        is_for_later
        and is_sound
        and order.time >= now - TIME_TOLERANCE
        and orders.count < MAX_ADDED
    ):
        copy(orders.added[orders.count], order)
        orders.count += 1
        find_first(orders)
    return not is_for_later
