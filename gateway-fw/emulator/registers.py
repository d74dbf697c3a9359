"""A block of a chip's registers."""

from collections.abc import Callable

from unicorn import Uc

PAGE = 0x1000


class Registers:
    """Words by their offset. Each keeps what is written, unless it has a reader or a writer."""

    def __init__(self, cpu: Uc, base: int) -> None:
        self.words: dict[int, int] = {}
        self.readers: dict[int, Callable[[], int]] = {}
        self.writers: dict[int, Callable[[int], None]] = {}
        cpu.mmio_map(base, PAGE, self._read, None, self._write, None)

    def __getitem__(self, offset: int) -> int:
        return self.words.get(offset, 0)

    def __setitem__(self, offset: int, value: int) -> None:
        self.words[offset] = value

    def set_and_clear(self, mask: int, setter: int, clearer: int) -> None:
        """Ones that are written to `setter` and `clearer` set and clear the bits of `mask`."""
        self.writers[setter] = lambda bits: self.__setitem__(mask, self[mask] | bits)
        self.clear_by_ones(mask, clearer)

    def clear_by_ones(self, mask: int, clearer: int) -> None:
        self.writers[clearer] = lambda bits: self.__setitem__(mask, self[mask] & ~bits)

    def _read(self, _cpu: Uc, offset: int, _size: int, _data: None) -> int:
        reader = self.readers.get(offset)
        return reader() if reader else self.words.get(offset, 0)

    def _write(self, _cpu: Uc, offset: int, _size: int, value: int, _data: None) -> None:
        writer = self.writers.get(offset)
        if writer:
            writer(value)
        else:
            self.words[offset] = value
