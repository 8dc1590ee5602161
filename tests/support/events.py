"""Picks events out of a run, or out of one step's outputs."""

import numpy as np


def events_named(result, name):
    return [each for each in result.events if each["name"] == name]


def event_times(result, name):
    return np.array([each["time_s"] for each in events_named(result, name)])


def modes_entered(result):
    return [each["mode"] for each in events_named(result, "mode_changed")]


def raised(events):
    """The entries of an `EventList` that are in use."""
    return events.entry[: events.count]
