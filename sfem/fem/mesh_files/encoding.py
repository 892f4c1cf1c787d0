"""The encodings in which editors save a mesh file and its names."""

import codecs
import unicodedata


def without_wide_characters(content: bytes) -> bytes:
    """UTF-16 and UTF-32 as UTF-8, with no byte-order mark. Other content is left as it is."""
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
    """Only names and comments go beyond ASCII, so a wrong guess can do no more than garble one."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def plain_name(name: object) -> str:
    """One spelling for an accent, whether it was stored with its letter or after it."""
    return unicodedata.normalize("NFC", str(name)).replace("\N{NO-BREAK SPACE}", " ").strip()
