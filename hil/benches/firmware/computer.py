"""The C flight computer's tables for a scenario, derived from the Python link and ground code."""

import struct
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from fsw import __version__
from fsw.base.records import TUPLE_SHAPES, WORD_BYTES, Record
from fsw.compile.header import c_name
from fsw.compile.initialiser import initialiser
from fsw.config.guards import Guards, configure_guards
from fsw.config.slots import slots_of
from fsw.config.supervision.timeline import device_address
from fsw.drivers.codecs.link.kinds import CONTENTS
from fsw.drivers.link_layout import ChannelLayout
from fsw.flight.events import Cause, EventCode, Subject
from fsw.flight.program import Inputs, Outputs, State
from fsw.flight.telecommand import CommandKind, Telecommand
from fsw.ground import packets, transports
from fsw.ground.commands import COMMANDS, NAME_FIELDS, CommandForm, Layout
from fsw.ground.endpoint import MOST_WAITING_COMMANDS
from fsw.ground.packets import Apid, name_id, packer
from fsw.ground.telemetry import StatusLayout
from fsw.host.exchange import Exchange
from hil.benches.firmware.parameters import FirmwareParameters
from hil.scenario.model import Scenario

_STATUS_SOURCES = (Inputs, Outputs, State)
_NOWHERE = "GS_NOWHERE"


def _member(record: type[Record], word: int) -> tuple[str, bool]:
    """The path in C to a word, and whether it is an integer. Paths hold in a build of any size."""
    field = next(each for each in record.fields if 0 <= word - each.offset < each.size)
    inner = field.element.size if field.holds_records else field.size // np.prod(field.shape or 1)
    entry, rest = divmod(word - field.offset, int(inner))
    indices = np.unravel_index(entry, field.shape) if field.shape else ()
    path = field.name + "".join(f"[{index}]" for index in indices)
    if field.holds_records:
        tail, is_integer = _member(field.element, rest)
        return f"{path}.{tail}", is_integer
    shape = TUPLE_SHAPES.get(field.element, ())
    if len(shape) == 2:
        path += f".row[{rest // 3}].{'xyz'[rest % 3]}"
    elif shape:
        path += f".{'wxyz'[-shape[0] :][rest]}"
    return path, field.holds_integers


def _place(record: type[Record], word: int) -> str:
    return f"offsetof({c_name(record)}, {_member(record, word)[0]})"


def _braced(items: Iterable[str]) -> str:
    return f"{{{', '.join(items) or 0}}}"


def _string(text: str) -> str:
    """Escapes keep a name from ending the literal, or from forming a trigraph."""
    plain = (
        chr(byte) if (chr(byte).isalnum() and byte < 128) or byte in b" _-" else f"\\{byte:03o}"
        for byte in text.encode()
    )
    return f'"{"".join(plain)}"'


def _names(scenario: Scenario) -> list[tuple[str, Subject, int]]:
    """The devices, in the order of `_devices`, and then the modes."""
    names = []
    for name in Exchange(scenario).slots:
        address = device_address(scenario, name)
        assert address is not None
        names.append((name, *address))
    return names + [(name, Subject.MODE, index) for index, name in enumerate(scenario.mode_names)]


def _devices(scenario: Scenario) -> Iterator[str]:
    inputs, outputs = Inputs(), Outputs()
    exchange = Exchange(scenario, inputs, outputs.commands)
    samples = slots_of(inputs, scenario)

    def place(record: Record, numbers: np.ndarray, index: int) -> str:
        first = (numbers.ctypes.data - record.address) // WORD_BYTES
        return _place(type(record), first + index)

    for number, name in enumerate(exchange.slots):
        layout = ChannelLayout(exchange.channel(name, None))
        reading = [place(inputs, layout.reading, word) for word in layout.reading_words]
        command = [place(outputs, layout.command, word) for word in layout.command_words]
        fields = {
            "name": f"&gs_names[{number}]",
            "kind": f"GS_LINK_{layout.kind.name}",
            "readings": len(reading),
            "commands": len(command),
            "time": _NOWHERE,
            "valid": _NOWHERE,
            "reading": _braced(reading),
            "mode": _NOWHERE,
            "command": _braced(command),
        }
        if sample := samples.get(name):
            for field in ("time", "valid"):
                offset = getattr(type(sample.record), field).offset
                fields[field] = _place(Inputs, sample.words[offset])
        if layout.mode_word is not None:
            fields["mode"] = place(outputs, layout.command, layout.mode_word)
        yield (
            "{\n" + "".join(f"        .{key} = {text},\n" for key, text in fields.items()) + "    }"
        )


def _arguments(form: CommandForm) -> Iterator[str]:
    """Each number's place is found by giving the form numbers that differ, and looking for them."""
    numbers = [name for name, _ in form.layout if name not in NAME_FIELDS]
    marks = {name: 101 + index for index, name in enumerate(numbers)}
    command, held = Telecommand(**form.record(tuple(marks.values()))), {}
    for word in np.flatnonzero(command.words).tolist():
        is_integer = _member(Telecommand, word)[1]
        held[word] = (command.words if is_integer else command.words.view(np.float64))[word]
    if sorted(held.values()) != sorted(marks.values()):
        raise NotImplementedError(f"the command {form.word} does more than to place its numbers")
    for name, code in form.layout:
        width = struct.calcsize(f">{code}")
        if name in NAME_FIELDS:
            yield f"{{GS_{name.upper()}_NAME, {width}, {_NOWHERE}}}"
            continue
        word = next(word for word, value in held.items() if value == marks[name])
        is_integer = _member(Telecommand, word)[1]
        if code not in ("BHI" if is_integer else "BHId"):
            raise NotImplementedError(
                f"the C parser cannot place {name} of the command {form.word}"
            )
        kind = "WHOLE" if is_integer else "REAL" if code == "d" else "WHOLE_AS_REAL"
        yield f"{{GS_{kind}, {width}, {_place(Telecommand, word)}}}"


def _command_form(kind: CommandKind, form: CommandForm) -> str:
    arguments = "".join(f"\n        {each}," for each in _arguments(form)) or "{0}"
    sizes = f"{len(form.layout)}, {packer(form.layout).size}"
    return f"{{GS_COMMAND_KIND_{kind.name}, {sizes}, {{{arguments}}}}}"


def _status_columns(status: StatusLayout) -> Iterator[str]:
    """Each word of the records is numbered, so the packet itself shows where its columns are from."""
    count = len(_STATUS_SOURCES)
    inputs, outputs, state = Inputs(), Outputs(), State()
    for source, record in enumerate((inputs, outputs, state)):
        record.words[:] = count * np.arange(record.size) + source
    data = status.data(inputs, outputs, state)[-WORD_BYTES * len(status.columns) :]
    for number in np.frombuffer(data, ">i8").tolist():
        record_type = _STATUS_SOURCES[number % count]
        yield f"{{GS_IN_{record_type.__name__.upper()}, {_place(record_type, number // count)}}}"


def _packet_fields(name: str, layout: Layout) -> dict[str, int]:
    sizes = {f"{name}_DATA_BYTES": packer(layout).size}
    for index, (field, _) in enumerate(layout):
        sizes[f"{field.upper()}_AT"] = packer(layout[:index]).size
        sizes[f"{field.upper()}_BYTES"] = packer(layout[index : index + 1]).size
    return sizes


def _header(scenario: Scenario, status: StatusLayout) -> str:
    sizes = {
        "NAMES": len(_names(scenario)),
        "DEVICES": len(Exchange(scenario).slots),
        "DEVICE_VALUES": max(
            max(len(each.reading), len(each.command)) for each in CONTENTS.values()
        ),
        "COMMAND_FORMS": len(COMMANDS),
        "MAX_ARGUMENTS": max(len(form.layout) for form in COMMANDS.values()),
        "LONGEST_COMMAND": 1 + max(packer(form.layout).size for form in COMMANDS.values()),
        "MOST_WAITING_COMMANDS": MOST_WAITING_COMMANDS,
        **{f"APID_{apid.name}": apid.value for apid in Apid},
        "HEADER_BYTES": packets.HEADER_BYTES,
        "COUNTER_BYTES": packets.COUNTER.size,
        "TAG_BYTES": packets.TAG_BYTES,
        "SHORTEST_KEY": transports.KEY_BYTES[0],
        "LONGEST_KEY": transports.KEY_BYTES[-1],
        "COMMAND_PORT": transports.COMMAND_PORT,
        "TELEMETRY_PORT": transports.TELEMETRY_PORT,
        "STATUS_COLUMNS": len(status.columns),
        "STATUS_DATA_BYTES": status.size,
        "STATUS_ID_BYTES": status.size - WORD_BYTES * len(status.columns),
        **_packet_fields("EVENT", packets.EVENT),
        **_packet_fields("ACKNOWLEDGEMENT", packets.ACKNOWLEDGEMENT),
    }
    members = "".join(f"    GS_{name} = {size},\n" for name, size in sizes.items())
    return f"""\
#ifndef GS_TABLES_H
#define GS_TABLES_H

#define GS_RATE_HZ {float(scenario.flight.rate_hz)!r}
#define GS_STATUS_ID {status.id:#010x}u
#define GS_STANDBY_ID {name_id("standby"):#010x}u
#define GS_SYNC_MARKER 0x{transports.SYNC_MARKER.hex()}u

enum {{
{members}}};

#endif
"""


def _table(declaration: str, rows: Iterable[str]) -> str:
    return f"const {declaration} = {{\n" + "".join(f"    {row},\n" for row in rows) + "};\n"


def _texts(function: str, codes: type[EventCode] | type[Cause]) -> str:
    cases = "".join(f'    case {each.value}: return "{each.name.lower()}";\n' for each in codes)
    body = f'    switch (code) {{\n{cases}    default: return "unknown";\n    }}\n'
    return f"const char *{function}(int64_t code)\n{{\n{body}}}\n"


def computer_tables(
    scenario: Scenario, flight: FirmwareParameters, guards: Guards
) -> dict[Path, bytes]:
    """computer/tables.h and tables.c. Every device is on the link, so every actuator is guarded."""
    status, names = StatusLayout(scenario), _names(scenario)
    named = (
        f"{{{_string(name)}, {name_id(name):#010x}, GS_SUBJECT_{subject.name}, {index}}}"
        for name, subject, index in names
    )
    guarded = configure_guards(guards, scenario, flight.params, Exchange(scenario).slots)
    forms = (_command_form(kind, form) for kind, form in COMMANDS.items())
    parts = [
        '#include <math.h>\n\n#include "wiring.h"\n',
        _table("gs_name gs_names[GS_NAMES + 1]", [*named, "{0}"]),
        _table("gs_device gs_devices[GS_DEVICES + 1]", [*_devices(scenario), "{0}"]),
        _table("gs_command_form gs_command_forms[GS_COMMAND_FORMS]", forms),
        _table("gs_column gs_status_columns[GS_STATUS_COLUMNS]", _status_columns(status)),
        f"const gs_guard_params gs_scenario_guards = {initialiser(guarded, fit=flight.fit)};\n",
        _texts("gs_event_text", EventCode),
        _texts("gs_cause_text", Cause),
    ]
    notice = (
        f"/* Generated by gyrostat {__version__}, for the scenario of scenario.c. Do not edit. */\n"
    )
    return {
        Path("computer/tables.h"): (notice + _header(scenario, status)).encode(),
        Path("computer/tables.c"): (notice + "\n".join(parts)).encode(),
    }
