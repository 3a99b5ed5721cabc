"""The data arrays of VTK's XML files: text, base64 or raw bytes, in place or appended, and perhaps compressed."""

import binascii
import lzma
import zlib
from collections.abc import Callable
from xml.etree.ElementTree import Element

import numpy as np

from femcli.arrays import Array
from femcli.errors import InputError, shorten
from femcli.mesh.read.formats.numbers import count_of, fits_in_memory, parse_numbers
from femcli.mesh.read.listing import TRUNCATED

_TYPES = {f"{name}{8 * size}": f"{code}{size}" for name, code in (("Int", "i"), ("UInt", "u")) for size in (1, 2, 4, 8)}
_TYPES |= {"Float32": "f4", "Float64": "f8"}

# Of the LZ4 format. Its library is left out, since only a few of ParaView's files need these lines.
_FULL_NIBBLE, _FULL_BYTE = 15, 255
_SHORTEST_COPY = 4


def _lz4(block: bytes, size: int) -> bytes:
    """A block is a row of sequences: some bytes as they are, and then a copy of earlier ones."""
    out = bytearray()
    at = 0

    def extended(length: int, at: int) -> tuple[int, int]:
        """A length that fills its four bits goes on in the next bytes, up to the first that is not full."""
        goes_on = length == _FULL_NIBBLE
        while goes_on:
            length += block[at]
            goes_on = block[at] == _FULL_BYTE
            at += 1
        return length, at

    while at < len(block) and len(out) < size:
        literals, copied = divmod(block[at], _FULL_NIBBLE + 1)
        literals, at = extended(literals, at + 1)
        out += block[at : at + literals]
        at += literals
        if at < len(block):
            distance = int.from_bytes([block[at], block[at + 1]], "little")
            copied, at = extended(copied, at + 2)
            copied = min(copied + _SHORTEST_COPY, size)
            pattern = out[-distance:][:copied]  # a copy may overlap itself, and then repeats
            out += (pattern * (copied // len(pattern) + 1))[:copied]
    return bytes(out)


# Each gives no more than the size that the file states for the block.
_DECOMPRESSORS: dict[str, Callable[[bytes, int], bytes]] = {
    "vtkZLibDataCompressor": lambda block, size: zlib.decompressobj().decompress(block, size + 1),
    "vtkLZMADataCompressor": lambda block, size: lzma.LZMADecompressor().decompress(block, size + 1),
    "vtkLZ4DataCompressor": _lz4,
}


class _Bytes:
    """Reads on through raw bytes."""

    def __init__(self, data: bytes | memoryview) -> None:
        self.data = data
        self.position = 0

    def read(self, count: int) -> bytes:
        if self.position + count > len(self.data):
            raise InputError(f"an array promises {count:,} bytes, but ends before them", hint=TRUNCATED)
        self.position += count
        return bytes(self.data[self.position - count : self.position])


class _Base64(_Bytes):
    """The header and the data may each be padded, or run on as one text."""

    spare = b""

    def read(self, count: int) -> bytes:
        found = self.spare
        while len(found) < count:
            text = super().read((count - len(found) + 2) // 3 * 4)
            found += binascii.a2b_base64(text)
        self.spare = found[count:]
        return found[:count]


class Arrays:
    def __init__(self, root: Element, appended: memoryview) -> None:
        self.appended = appended
        self.compressor = root.get("compressor", "")
        self.order = ">" if root.get("byte_order") == "BigEndian" else "<"
        self.header = np.dtype(self.order + ("u8" if root.get("header_type") == "UInt64" else "u4"))
        self.is_raw = any(part.get("encoding") == "raw" for part in root.iter("AppendedData"))

    def is_numeric(self, array: Element) -> bool:
        return array.get("type") in _TYPES

    def values(self, array: Element) -> Array:
        name = shorten(array.get("Name", "Points"))
        form = array.get("format", "ascii").lower()
        if not self.is_numeric(array):
            raise InputError(f"its array {name} has the type '{shorten(array.get('type', ''))}', which is not read")
        dtype = np.dtype(self.order + _TYPES[array.get("type", "")])
        text = " ".join([array.text or "", *(child.tail or "" for child in array)]).encode()
        if form == "ascii":
            try:
                return parse_numbers(text, 1, whole=dtype.kind != "f")
            except InputError as error:
                raise InputError(f"in its array {name}, {error.message}", hint=error.hint) from None
        if form == "appended":
            encoded = (_Bytes if self.is_raw else _Base64)(self.appended[count_of(array.get("offset", "0").strip()) :])
        else:
            encoded = _Base64(text.translate(None, b" \t\r\n"))
        try:
            return np.frombuffer(self._unpacked(encoded), dtype)
        except (ValueError, IndexError, ZeroDivisionError, zlib.error, lzma.LZMAError):
            raise InputError(f"its array {name} cannot be decoded", hint=TRUNCATED) from None

    def _unpacked(self, encoded: _Bytes) -> bytes:
        def numbers(count: int) -> list[int]:
            return list(np.frombuffer(encoded.read(count * self.header.itemsize), self.header).tolist())

        if not self.compressor:
            return encoded.read(numbers(1)[0])
        if self.compressor not in _DECOMPRESSORS:
            raise InputError(f"its compressor {shorten(self.compressor)} is not read", hint="Save it with ZLib.")
        count, size, last = numbers(3)
        packed = numbers(count)
        sizes = [size] * (count - 1) + ([last or size] if count else [])
        if not fits_in_memory(sum(sizes)):
            raise InputError(f"an array promises {sum(sizes):,} bytes, which is too much for the memory at hand")
        blocks = _Bytes(encoded.read(sum(packed)))
        data = b"".join(
            _DECOMPRESSORS[self.compressor](blocks.read(n), size) for n, size in zip(packed, sizes, strict=True)
        )
        if len(data) != sum(sizes):
            raise ValueError
        return data
