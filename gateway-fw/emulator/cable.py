"""A node's USB cable, whose other end is a pseudo-terminal."""

import contextlib
import os
import tty
from pathlib import Path


class Cable:
    """Appears as a serial port at a path."""

    def __init__(self, path: Path) -> None:
        # The port's own end stays open too, so that programs may come and go.
        self._node_end, self._port = os.openpty()
        tty.setraw(self._port)
        os.set_blocking(self._node_end, False)
        path.symlink_to(os.ttyname(self._port))

    def read(self, most: int) -> bytes:
        try:
            return os.read(self._node_end, most)
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> None:
        """Bytes that nobody reads are lost."""
        with contextlib.suppress(BlockingIOError):
            os.write(self._node_end, data)
