"""Takes any one actuator out of service, or puts it back."""

from fsw.actuation.actuators import ActuatorParams, ActuatorState
from fsw.actuation.synchronization import rig_count
from fsw.events import Subject
from fsw.kernel import kernel


@kernel
def set_actuator_dropped(
    params: ActuatorParams, state: ActuatorState, subject: Subject, index: int, dropped: bool
) -> bool:
    """False, with nothing changed, if there is no such actuator."""
    if subject == Subject.WHEEL and 0 <= index < params.wheels.count:
        state.wheels.wheel[index].dropped = dropped
    elif subject == Subject.TORQUE_ACTUATOR and 0 <= index < params.torque_actuators.count:
        state.torque_actuator[index].dropped = dropped
    elif subject == Subject.MAGNETORQUER and 0 <= index < params.coils.count:
        state.coils.coil[index].dropped = dropped
    elif subject == Subject.CMG and 0 <= index < params.cmgs.count:
        state.cmgs.cmg[index].dropped = dropped
    elif subject == Subject.THRUSTER and 0 <= index < params.thrusters.count:
        state.thrusters.thruster[index].dropped = dropped
    elif subject == Subject.FORCE_ACTUATOR and 0 <= index < params.force_actuators.count:
        state.force_actuator[index].dropped = dropped
    elif subject == Subject.RIG and 0 <= index < rig_count(params.synchronization):
        state.synchronization.node[index].dropped = dropped
    else:
        return False
    return True
