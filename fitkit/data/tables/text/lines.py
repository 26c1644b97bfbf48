"""The lines of a text, indexed so that a million of them need not be examined one by one."""

import io

import numpy as np

_NUMERALS = b"0123456789.+-eE"
_HEAD, _TAIL, _MARGIN = 200, 70, 3


class Lines:
    def __init__(self, content: bytes) -> None:
        self.content = content
        self.is_terminated = content.endswith(b"\n")
        self._ends = _line_ends(content)

    def __len__(self) -> int:
        return len(self._ends)

    def __getitem__(self, line: int) -> str:
        return self.content[self._start(line) : self._ends[line]].decode()

    def stream(self, spans: list[list[int]]) -> io.BytesIO:
        """A stream that starts with the lines of each [first, stop) in `spans`."""
        if len(spans) == 1:
            stream = io.BytesIO(self.content)  # shares the bytes
            stream.seek(self._start(spans[0][0]))
            return stream
        view = memoryview(self.content)
        return io.BytesIO(b"".join(view[self._start(a) : self._ends[b - 1] + 1] for a, b in spans))

    def sample(self) -> list[str]:
        """Filled lines from the start, the middle and the end."""
        count = len(self)
        lines = {*range(min(count, 60)), *range(0, count, count // 100 + 1)}
        texts = (self[line] for line in sorted(lines | {*range(max(count - 20, 0), count)}))
        return [text for text in texts if text.strip()]

    def representatives(self, delimiter: str) -> list[tuple[int, int]]:
        """(line, count) pairs that cover the text, each for a run of lines of the same form.

        A line's form is what is left without its numerals. The head, the tail and both ends of
        every run stand for themselves.
        """
        content = self.content
        if delimiter == " ":
            content = content.replace(b"\t", b" ")
            while b"  " in content:
                content = content.replace(b"  ", b" ")
            content = content.replace(b"\n ", b"\n").replace(b" \n", b"\n")
        # A decimal comma comes and goes from row to row as a point does.
        ignored = _NUMERALS + {" ": b",", ",": b" "}.get(delimiter, b", ")
        forms = content.translate(None, ignored) + (b"" if self.is_terminated else b"\n")
        changes = self._changes(forms)
        shown = np.zeros(len(self), bool)
        shown[:_HEAD] = shown[-_TAIL:] = True
        for offset in range(-_MARGIN, _MARGIN):
            shown[np.clip(changes + offset, 0, len(self) - 1)] = True
        lines = np.flatnonzero(shown)
        return list(zip(lines.tolist(), np.diff(lines, append=len(self)).tolist(), strict=True))

    def _changes(self, forms: bytes) -> np.ndarray:
        """The lines whose form differs from that of the line before."""
        # Mostly all between the head and the tail is alike, which one comparison shows.
        *head, rest = forms.split(b"\n", _HEAD - _MARGIN)
        form = rest[: rest.find(b"\n") + 1]
        count = len(self) - len(head) - _TAIL + _MARGIN
        sizes = np.diff(self._ends, prepend=-1)
        # A row of bare delimiters has the form of data, but nothing was taken out of it.
        if count <= 0 or (
            rest.startswith(form * count) and sizes[len(head) :][:count].min() > len(form)
        ):
            return np.zeros(0, int)
        ends = _line_ends(forms)
        lengths = np.diff(ends, prepend=-1)
        sums = np.add.reduceat(np.frombuffer(forms, np.uint8), ends - lengths + 1, dtype=np.uint16)
        traits = (sums, lengths, sizes <= lengths)
        return np.flatnonzero(np.any([trait[1:] != trait[:-1] for trait in traits], axis=0)) + 1

    def _start(self, line: int) -> int:
        return int(self._ends[line - 1]) + 1 if line else 0


def _line_ends(content: bytes) -> np.ndarray:
    ends = np.flatnonzero(np.frombuffer(content, np.uint8) == 10)
    return ends if content.endswith(b"\n") else np.append(ends, len(content))
