"""Plays blocks of samples as a device would send them."""

import threading
import time
from collections.abc import Iterable, Iterator
from types import TracebackType
from typing import Self

import numpy as np

from otolith.devices.catalogue import device_named
from otolith.devices.emulated_ports import DevicePort, open_device_port
from otolith.devices.spec import SourceSpec
from otolith.signals.block import Block

_POLL_S = 0.02
_MOST_ROWS = 256


class Emulator:
    """A context manager that is `device` on a pseudo-terminal, or on loopback TCP where there is none.

    It starts when a reader connects. Paced, it then runs on like a real device, and what falls due while no reader is
    connected is lost; unpaced, it sends as fast as the reader takes and waits for one. The port stays open until the
    context is left, which never waits for a reader and raises whatever `blocks` raised.
    """

    source: str
    """The SOURCE text that connects to it, once the context is entered."""

    def __init__(
        self, device: str, blocks: Iterable[Block], *, paced: bool = True, port: DevicePort | None = None
    ) -> None:
        self.finished = threading.Event()
        """Set once the reader has taken the last row, or the emulator has stopped."""
        self._device, self._blocks, self._paced, self._given_port = device_named(device), blocks, paced, port
        self._encoder = self._device.encoder()
        self._reader = 0
        self._stopping = threading.Event()
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._run, name=f"emulate {device}", daemon=True)

    def __enter__(self) -> Self:
        self._port = self._given_port or open_device_port()
        self.source = str(SourceSpec(device=self._device.name, address=self._port.address))
        self._thread.start()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._stopping.set()
        self._thread.join()
        self._port.close()
        if self._error is not None and error is None:
            raise self._error

    def _run(self) -> None:
        try:
            self._await_reader()
            for rows in self._rows_when_due():
                self._send(rows)
            while self._port.connected and not self._stopping.is_set() and not self._port.drained():
                self._port.poll(_POLL_S)
        except Exception as error:
            self._error = error
        finally:
            self.finished.set()

    def _await_reader(self) -> None:
        while not self._port.connected and not self._stopping.is_set():
            self._port.poll(_POLL_S)

    def _rows_when_due(self) -> Iterator[Block]:
        last_due_s, last_time_s = time.perf_counter(), np.nan
        for block in self._blocks:
            if self._stopping.is_set():
                return
            if not len(block):
                continue
            # Time that is missing or runs backwards is sent as it is, without a wait.
            with np.errstate(invalid="ignore"):
                steps_s = np.nan_to_num(np.diff(block.time_s, prepend=last_time_s), posinf=0.0).clip(min=0.0)
            due_s = last_due_s + np.cumsum(steps_s * self._paced)
            last_due_s, last_time_s, row = float(due_s[-1]), float(block.time_s[-1]), 0
            while row < len(block) and not self._stopping.is_set():
                self._port.poll(min(max(due_s[row] - time.perf_counter(), 0.0), _POLL_S))
                stop = min(int(np.searchsorted(due_s, time.perf_counter(), "right")), row + _MOST_ROWS)
                if stop > row:
                    yield block.rows(row, stop)
                    row = stop

    def _send(self, rows: Block) -> None:
        if not self._paced:
            self._await_reader()
        if self._reader != self._port.readers:
            self._reader = self._port.readers
            self._encoder.restart()
        data = self._encoder.encode(rows)
        while self._port.connected and self._reader == self._port.readers and not self._stopping.is_set():
            data = data[self._port.send(data, _POLL_S) :]
            if not data:
                return
            self._port.poll(0.0)
