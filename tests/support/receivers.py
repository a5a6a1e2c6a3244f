"""Models of the receiving programs. Each says where the nose and the left ear point, with x forward, y left, z up."""

import socket
import struct

import numpy as np
from scipy.spatial.transform import Rotation


def head(left=0.0, down=0.0, right_ear_down=0.0):
    """The head's axes as columns, from where its nose and ear go, in degrees."""
    a, b, c = np.radians([left, down, right_ear_down])
    nose = np.array([np.cos(b) * np.cos(a), np.cos(b) * np.sin(a), -np.sin(b)])
    level_ear = np.array([-np.sin(a), np.cos(a), 0.0])
    left_ear = np.cos(c) * level_ear + np.sin(c) * np.cross(nose, level_ear)
    return np.column_stack([nose, left_ear, np.cross(nose, left_ear)])


def quaternion(axes):
    return Rotation.from_matrix(axes).as_quat(scalar_first=True)


def axes_of(q):
    return Rotation.from_quat(q, scalar_first=True).as_matrix()


def read_osc(packet):
    """The address, the type tags and the values, by the OSC 1.0 specification."""

    def text(data):
        end = data.index(0)
        return data[:end].decode(), data[end // 4 * 4 + 4 :]

    address, rest = text(packet)
    tags, rest = text(rest)
    values = []
    for tag in tags[1:]:
        value, rest = text(rest) if tag == "s" else (struct.unpack(f">{tag}", rest[:4])[0], rest[4:])
        values.append(value)
    assert not rest
    return address, tags[1:], values


def iem(packet):
    """It turns the scene by the quaternion. A room that stays put means a head turned the other way."""
    address, tags, values = read_osc(packet)
    assert (address, tags) == ("/SceneRotator/quaternions", "ffff")
    return np.linalg.inv(axes_of(values))


def sparta(packet):
    address, tags, values = read_osc(packet)
    assert (address, tags) == ("/ypr", "fff")
    assert max(map(abs, values)) <= 180
    return head(*values)


def opentrack(packet):
    """As its SimConnect and FlightGear outputs read it: a compass heading, nose up, and a bank to the left."""
    *position, heading, up, bank_left = struct.unpack("<6d", packet)
    assert position == [0, 0, 0]
    forward_right_down = Rotation.from_euler("ZYX", [heading, up, -bank_left], degrees=True).as_matrix()
    flip = np.diag([1, -1, -1])
    return flip @ forward_right_down @ flip


class Receiver(socket.socket):
    def __init__(self, port=0):
        super().__init__(socket.AF_INET, socket.SOCK_DGRAM)
        self.bind(("127.0.0.1", port))
        self.setblocking(False)
        self.port = self.getsockname()[1]
        self._packets = []

    def packets(self):
        """All so far."""
        try:
            while True:
                self._packets.append(self.recv(2**16))
        except BlockingIOError:
            return self._packets

    def osc(self, address):
        return [values for name, _, values in map(read_osc, self.packets()) if name == address]
