"""The lines of a text, indexed so that a million of them need not be looked at one by one."""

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

    def span(self, first: int, stop: int) -> memoryview:
        """The bytes of the lines from `first` up to `stop`, without a copy."""
        return memoryview(self.content)[self._start(first) : self._ends[stop - 1] + 1]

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
        ends = _line_ends(forms)
        starts = np.r_[0, ends[:-1] + 1]
        sums = np.add.reduceat(np.frombuffer(forms, np.uint8), starts, dtype=np.uint16)
        # A row of bare delimiters has the form of data, but it is short.
        lengths = ends - starts
        bare = np.diff(self._ends, prepend=-1) - 1 <= lengths
        differs = (sums[1:] != sums[:-1]) | (lengths[1:] != lengths[:-1]) | (bare[1:] != bare[:-1])
        changes = np.flatnonzero(differs) + 1
        shown = np.zeros(len(self), bool)
        shown[:_HEAD] = shown[-_TAIL:] = True
        for offset in range(-_MARGIN, _MARGIN):
            shown[np.clip(changes + offset, 0, len(self) - 1)] = True
        lines = np.flatnonzero(shown)
        return list(zip(lines.tolist(), np.diff(lines, append=len(self)).tolist(), strict=True))

    def _start(self, line: int) -> int:
        return int(self._ends[line - 1]) + 1 if line else 0


def _line_ends(content: bytes) -> np.ndarray:
    ends = np.flatnonzero(np.frombuffer(content, np.uint8) == 10)
    return ends if content.endswith(b"\n") else np.append(ends, len(content))
