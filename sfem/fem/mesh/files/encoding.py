"""The encodings in which editors save a mesh file and its names."""

import codecs
import unicodedata


def without_wide_characters(content: bytes) -> bytes:
    """Converts UTF-16 and UTF-32 to UTF-8 with no byte-order mark, and leaves other content."""
    # Without a mark, the zero bytes of the first characters tell. They are ASCII in both formats.
    zeros = [byte == 0 for byte in content[:4]]
    # UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif zeros == [False, True, False, True]:
        encoding = "utf-16-le"
    elif zeros == [True, False, True, False]:
        encoding = "utf-16-be"
    else:
        return content.removeprefix(codecs.BOM_UTF8)
    return content.decode(encoding, errors="replace").encode()


def decoded(content: bytes) -> str:
    """Decodes UTF-8, or else Windows-1252. A wrong guess can only garble a name or a comment."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def plain_name(name: object) -> str:
    """Normalises a name (NFC), so that an accent has one spelling however it was stored."""
    return unicodedata.normalize("NFC", str(name)).replace("\N{NO-BREAK SPACE}", " ").strip()
