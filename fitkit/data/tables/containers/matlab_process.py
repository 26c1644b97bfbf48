"""The program that unpacks a .mat file: its bytes in, and plain arrays out, in NumPy's format.

It imports nothing of fitkit, so that it starts quickly. Its argument is the most bytes to unpack.
"""

import faulthandler
import io
import json
import struct
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

ARRAY = "array number"  # No variable can have this name.
_HEADER_BYTES, _COMPRESSED, _PIECE = 128, 15, 1 << 16
_VERSION_7_3 = (b"\0\2IM", b"\2\0MI")  # in either order of bytes; such a file is HDF5
_TIMEOUT, _TIMEOUT_PER_BYTE = 5.0, 5e-6  # s; a valid file needs under a tenth of that
_LIBRARIES = 500 * 10**6  # bytes
_BYTES_PER_OBJECT = 200  # of Python's own, for each entry of a cell array or a structure
_PLAIN = {"double", "single", "logical", "char", "cell", "struct", "canonical empty", ""}
_PLAIN |= {f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}


class _TooLarge(Exception):
    pass


class Unpacker:
    """Converts the variables to dictionaries and lists, which refer to `arrays` by number."""

    def __init__(self, limit: int) -> None:
        self.limit, self.size = limit, 0
        self.arrays: dict[str, Any] = {}
        self.objects: list[str] = []

    def variables(self, content: bytes, watch: Callable[[], None]) -> Any:
        """`watch` is called once the libraries are loaded, which can be slow."""
        if content[_HEADER_BYTES - 4 : _HEADER_BYTES] in _VERSION_7_3:
            import h5py

            watch()
            with h5py.File(io.BytesIO(content), "r") as file:
                return self._of_hdf5(file, "")
        from scipy.io import loadmat

        watch()
        if content.startswith(b"MATLAB"):
            self._count_compressed(content)
        found = loadmat(io.BytesIO(content))
        self.size = 0
        return {k: self._of_array(v, k) for k, v in found.items() if not k.startswith("__")}

    def _count_bytes(self, size: int) -> None:
        self.size += size
        if self.size > self.limit:
            raise _TooLarge

    def _count_compressed(self, content: bytes) -> None:
        """Inflate each variable piece by piece, before SciPy would hold all of it."""
        order, start = "<" if content[126:128] == b"IM" else ">", _HEADER_BYTES
        while start + 8 <= len(content):
            kind, length = struct.unpack_from(f"{order}II", content, start)
            stream, start, stop = zlib.decompressobj(), start + 8, start + 8 + length
            if stop > len(content):
                raise ValueError("it is cut short")
            for piece in range(start, stop, _PIECE) if kind == _COMPRESSED else ():
                self._count_bytes(
                    len(stream.decompress(content[piece : min(piece + _PIECE, stop)]))
                )
            start = stop

    def _of_array(self, value: Any, name: str) -> Any:
        """Convert a value as `scipy.io.loadmat` returns it."""
        if type(value).__name__ in ("MatlabOpaque", "MatlabObject", "MatlabFunction"):
            self.objects.append(_name_of_object(value, name))
            return None
        if not isinstance(value, np.ndarray) or not value.size:
            return None
        if value.dtype.kind == "U":
            return _nested(value.astype(object))
        if value.dtype.kind not in "OV":
            self._count_bytes(8 * value.size)
            return self._numbers(value)
        self._count_bytes(_BYTES_PER_OBJECT * value.size)
        entries = np.empty(value.shape, dtype=object)
        for index, entry in np.ndenumerate(value):
            fields = value.dtype.names
            entries[index] = (
                {field: self._of_array(entry[field], field) for field in fields}
                if fields
                else self._of_array(entry, name)
            )
        return _nested(entries)

    def _of_hdf5(self, node: Any, name: str) -> Any:
        import h5py

        kind = node.attrs.get("MATLAB_class", b"")
        kind = kind.decode(errors="replace") if isinstance(kind, bytes) else str(kind)
        self._count_bytes(_BYTES_PER_OBJECT)
        if kind not in _PLAIN or "MATLAB_sparse" in node.attrs:
            self.objects.append(f"{name} ({kind})")
            return None
        if isinstance(node, h5py.Group):
            # Links and external storage would lead to other files.
            keys = [k for k in node if isinstance(node.get(k, getlink=True), h5py.HardLink)]
            own = {key: node[key] for key in keys if not key.startswith("#")}
            fields = {key: self._of_hdf5(child, key) for key, child in own.items()}
            # An array of structures is stored as one array of references for each field.
            is_array = not any("MATLAB_class" in child.attrs for child in own.values())
            if name and fields and is_array and all(isinstance(f, list) for f in fields.values()):
                return [
                    dict(zip(fields, row, strict=True))
                    for row in zip(*fields.values(), strict=True)
                ]
            return fields
        if node.external or node.is_virtual or node.attrs.get("MATLAB_empty") or not node.size:
            return None
        has_references = h5py.check_dtype(ref=node.dtype) is not None
        self._count_bytes(node.size * (_BYTES_PER_OBJECT if has_references else 8))
        value = np.asarray(node[()]).T  # MATLAB stores columns first.
        if kind == "char":
            rows = np.atleast_2d(value).astype("<u2")
            return _nested(
                np.array([r.tobytes().decode("utf-16-le", "replace") for r in rows], dtype=object)
            )
        if not has_references:
            return self._numbers(value)
        entries = np.empty(value.shape, dtype=object)
        for index, reference in np.ndenumerate(value):
            entries[index] = self._of_hdf5(node.file[reference], name)
        return _nested(entries)

    def _numbers(self, value: np.ndarray) -> Any:
        """A numeric array. Complex arrays and those of more than two dimensions are ignored."""
        value = value.squeeze()
        if value.dtype.kind not in "biuf" or value.ndim > 2:
            return None
        if not value.ndim:
            return float(value)
        self.arrays[number := str(len(self.arrays))] = value
        return {ARRAY: number}


def _nested(entries: np.ndarray) -> Any:
    """To MATLAB, one value and a list are both matrices."""
    return entries.reshape([size for size in entries.shape if size != 1]).tolist()


def _name_of_object(value: Any, name: str) -> str:
    """SciPy may give an opaque variable the name None, and keep the true one inside."""
    with suppress(AttributeError, IndexError, KeyError, TypeError, ValueError):
        return f"{value['s0'][0].decode() or name} ({value['s2'][0].decode()})"
    return name


def _watch(content: bytes) -> None:
    """End this process if it hangs, even within compiled code."""
    faulthandler.dump_traceback_later(_TIMEOUT + _TIMEOUT_PER_BYTE * len(content), exit=True)


def _cap_memory(size: int) -> None:
    with suppress(ImportError, OSError, ValueError):  # Windows has no such cap.
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (size, size))


def main(limit: int) -> None:
    content, unpacker, variables, failure = sys.stdin.buffer.read(), Unpacker(limit), None, ""
    _cap_memory(_LIBRARIES + 2 * (len(content) + limit))
    try:
        variables = unpacker.variables(content, partial(_watch, content))
    except MemoryError:
        failure = "it announces more data than fit in the memory"
    except Exception as error:  # Damage makes the libraries raise a dozen unrelated types.
        failure = str(error) or type(error).__name__
    faulthandler.cancel_dump_traceback_later()
    answer = {"variables": variables, "objects": unpacker.objects, "size": unpacker.size}
    text = json.dumps(answer | {"failure": failure}).encode()
    packed = io.BytesIO()
    np.savez(packed, answer=np.frombuffer(text, np.uint8), **({} if failure else unpacker.arrays))
    sys.stdout.buffer.write(packed.getbuffer())


if __name__ == "__main__":
    main(int(sys.argv[1]))
