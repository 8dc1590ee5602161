"""The compiled closed loop. Python is entered only between batches of steps."""

from fsw.base.kernel import call_step, kernel
from fsw.base.records import FloatRows, IntRows, Ints, Record, RecordArray, field
from fsw.flight.actuation.actuators import ActuatorCommands
from fsw.flight.program import Inputs, Outputs
from fsw.flight.sensing.measurements import Sample
from fsw.recording.capture import Capture, TimedEvent, capture_step, has_space, is_recorded
from sim.faults.reboots import Computer, after_step, before_step
from sim.plant import Plant, advance, command, sense
from sim.truth import Truth, observe_errors, observe_state
from sim.wanted.orders import Order
from sim.wanted.schedule import Wanted

# Bounds a batch's time, so that Ctrl-C and the progress bar are served however fast the body spins.
SUBSTEPS_PER_BATCH = 200_000


class Opaque(Record):
    """A record that the loop only hands on, so that a change to its fields compiles no new loop."""

    first: int = field("", "the first of its words")


class Snapshot(Record):
    """Everything that a step can log."""

    truth: Truth = field("", "from the simulator", prefix="")
    inputs: Inputs = field("", "to the flight step", prefix="")
    outputs: Outputs = field("", "from the flight step", prefix="")
    always_whole: int = field(
        "", "1 if steps that are not recorded need all the truth", logged=False
    )


@kernel
def run_batch(
    step_address: int,
    params: Opaque,
    state: Opaque,
    state_words: Ints,
    outages: FloatRows,
    computer: Computer,
    plant: Plant,
    samples: RecordArray[Sample],
    commands: RecordArray[ActuatorCommands],
    wanted: Wanted,
    timeline: RecordArray[Order],
    snapshot: Snapshot,
    snapshot_words: Ints,
    capture: Capture,
    recorded_words: Ints,
    recorded: IntRows,
    watched_words: Ints,
    watched: IntRows,
    events: RecordArray[TimedEvent],
) -> None:
    last_substep = plant.substeps + SUBSTEPS_PER_BATCH
    while (
        has_space(capture, recorded, watched, events)
        and not plant.failure
        and plant.substeps < last_substep
    ):
        sense(plant, samples, snapshot.inputs)
        if before_step(computer, outages, state_words, snapshot.inputs, snapshot.outputs):
            call_step(step_address, params, state, snapshot.inputs, snapshot.outputs)
            after_step(computer, snapshot.inputs, snapshot.outputs)
        command(plant, commands, snapshot.outputs.commands)
        observe_errors(plant, wanted, timeline, snapshot.inputs, snapshot.outputs, snapshot.truth)
        if snapshot.always_whole or is_recorded(capture):
            observe_state(plant, wanted, snapshot.outputs, snapshot.truth)
        capture_step(
            capture,
            plant.time,
            snapshot.outputs.events,
            snapshot_words,
            recorded_words,
            recorded,
            watched_words,
            watched,
            events,
        )
        if capture.step <= capture.last_step:
            advance(plant, commands)
