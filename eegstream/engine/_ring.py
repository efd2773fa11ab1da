"""A preallocated buffer of the latest samples."""

import numpy as np

from eegstream._arrays import FloatArray


class RingBuffer:
    """Keeps the last ``capacity`` samples. A write costs its own size, never the buffer's."""

    def __init__(self, n_channels: int, capacity: int) -> None:
        self._data = np.zeros((n_channels, capacity))
        self._head = 0
        self.capacity = capacity
        self.filled = 0

    def write(self, samples: FloatArray) -> None:
        samples = samples[:, -self.capacity :]
        n = samples.shape[1]
        first = min(n, self.capacity - self._head)
        self._data[:, self._head : self._head + first] = samples[:, :first]
        if first < n:
            self._data[:, : n - first] = samples[:, first:]
        self._head = (self._head + n) % self.capacity
        self.filled = min(self.capacity, self.filled + n)

    def latest(self, n: int) -> FloatArray:
        """A copy of the last ``n`` samples, or of all there are."""
        start = self._head - min(n, self.filled)
        if start >= 0:
            return self._data[:, start : self._head].copy()
        return np.concatenate((self._data[:, start:], self._data[:, : self._head]), axis=1)
