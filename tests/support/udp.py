"""UDP sockets of the tests' own, on loopback."""

import socket

from tests.support.tools import PATIENCE_S


def udp_socket():
    listener = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    listener.bind(("127.0.0.1", 0))
    listener.settimeout(PATIENCE_S)
    return listener


def address_of(listener):
    return f"udp:{listener.getsockname()[1]}"


def free_udp_address():
    with udp_socket() as probe:
        return address_of(probe)
