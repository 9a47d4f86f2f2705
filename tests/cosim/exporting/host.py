"""A host in this process, so that instances share one loaded library, as in FAST.Farm."""

import ctypes
import re
from dataclasses import dataclass

import numpy as np


@dataclass
class Answer:
    level: int
    text: str
    demands: np.ndarray


class Host:
    def __init__(self, library, parameters, name):
        self._call = ctypes.CDLL(str(library)).DISCON
        self._texts = [ctypes.create_string_buffer(bytes(x)) for x in (parameters, name)]
        self._swap, self._status = np.zeros(3300, np.float32), 0

    def __call__(self, records, status=None, changes=None):
        """`changes` are by record number."""
        swap, level, text = self._swap, ctypes.c_int(), ctypes.create_string_buffer(1024)
        swap[: len(records)] = records
        swap[0], self._status = self._status if status is None else status, 1
        swap[48:51] = len(text), *map(len, self._texts)
        for number, value in (changes or {}).items():
            swap[number - 1] = value
        self._call(swap.ctypes, ctypes.byref(level), *self._texts, text)
        return Answer(level.value, text.value.decode(), swap[[41, 42, 43, 46]].astype(float))

    def close(self):
        return self([], status=-1)

    def replay(self, records):
        answers = [self(row) for row in records]
        said = {answer.text for answer in (*answers, self.close())}
        assert said == {""}, said
        return np.array([answer.demands for answer in answers])


def changed(parameters, name, **values):
    """A copy beside the parameter file."""
    text = parameters.read_text()
    for key, value in values.items():
        text, count = re.subn(rf"(?m)^[^!\n]*! {key} ", f"{value} ! {key} ", text)
        assert count == 1
    (copy := parameters.with_name(name)).write_text(text)
    return copy
