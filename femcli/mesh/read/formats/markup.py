"""XML, as the VTK and XDMF readers need it."""

from xml.etree import ElementTree
from xml.parsers import expat

from femcli.errors import InputError
from femcli.mesh.read.listing import TRUNCATED
from femcli.text import decode

_ENDS_EARLY = (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)


def parse_xml(data: bytes) -> ElementTree.Element:
    """An editor may have changed the encoding, or put a line before the declaration."""
    is_plain = data.isascii() and b"\0" not in data[:4] and b"\x1a" not in data[-4:]
    try:
        return ElementTree.fromstring(data.lstrip() if is_plain else decode(data).lstrip())
    except ElementTree.ParseError as error:
        cause = expat.errors.messages[error.code]
        if cause in _ENDS_EARLY and data.lstrip()[:1] == b"<":
            raise InputError("the file is truncated: its XML never ends", hint=TRUNCATED) from None
        raise InputError(f"line {error.position[0]}: this is not sound XML ({cause})") from None
    except (LookupError, ValueError) as error:
        raise InputError(f"its XML cannot be read ({error})") from None
