"""Opens a DXF file with ezdxf, and lists the entities that its model space shows."""

import logging
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from typing import Any

from ezdxf.document import Drawing
from ezdxf.lldxf.const import DXFError
from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode
from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader
from ezdxf.lldxf.types import DXFTag
from ezdxf.math import Matrix44
from ezdxf.tools.codepage import toencoding

from sfem.core.errors import InputError
from sfem.fem.mesh.dxf.options import layer_key
from sfem.fem.mesh.files.encoding import plain_name, without_wide_characters
from sfem.fem.mesh.files.limits import content_of

MAX_BYTES = 50_000_000  # ezdxf takes about half a minute over these
MAX_ENTITIES = 100_000
MAX_NESTING = 32
SMALLER = "Copy the section alone into a new drawing."


@dataclass(frozen=True)
class Entity:
    """An entity of ezdxf's, with the layer and the transformation that its blocks give it."""

    drawn: Any
    layer: str
    matrix: Matrix44


class Document:
    """A DXF file. `omitted` says of each layer that was passed over why it was."""

    def __init__(self, path: Path, ignore: Collection[str]) -> None:
        self.source, self._count = path.name, 0
        self.omitted: dict[str, str] = {}
        self._ignore = [re.escape(layer_key(name)).replace(r"\*", ".*") for name in ignore]
        content = content_of(path, MAX_BYTES, SMALLER)
        with self._refusing_damage():
            self._file = Drawing.load(map(_unescaped, _tags(self.source, content)))
            self._layers = {
                layer_key(plain_name(each.dxf.name)): each for each in self._file.layers
            }
            self._spellings = {key: plain_name(each.dxf.name) for key, each in self._layers.items()}
            self.entities = list(self._shown(self._file.modelspace(), "0", Matrix44(), 0))
            # ezdxf makes up a header for a file that has none.
            is_stated = b"$INSUNITS" in without_wide_characters(content)
            self.unit_code = int(self._file.header.get("$INSUNITS", 0)) if is_stated else 0

    def _shown(
        self, entities: Iterable[Any], inherited: str, matrix: Matrix44, depth: int
    ) -> Iterator[Entity]:
        for entity in entities:
            self._tally(1)
            if not entity.dxf.is_supported("layer"):  # of a type that ezdxf does not know
                continue
            name = plain_name(entity.dxf.layer)
            layer = inherited if name == "0" else self._spellings.setdefault(layer_key(name), name)
            is_block = entity.dxftype() == "INSERT"
            if entity.dxf.get("invisible") or self._is_omitted(layer, is_block):
                continue
            if is_block and self._is_defined(entity):
                yield from self._inserted(entity, layer, matrix, depth)
            else:
                yield Entity(entity, layer, matrix)

    def _inserted(self, insert: Any, layer: str, matrix: Matrix44, depth: int) -> Iterator[Entity]:
        if depth == MAX_NESTING:
            raise InputError(
                f'{self.source}: block "{insert.dxf.name}" on layer "{layer}" holds itself.'
            )
        self._tally(insert.mcount - 1)
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            yield from self._shown(insert.block(), layer, copy.matrix44() @ matrix, depth + 1)

    def _is_omitted(self, layer: str, is_block: bool) -> bool:
        key = layer_key(layer)
        entry = self._layers.get(key)
        if entry is not None and entry.is_frozen():
            self.omitted[layer] = "is frozen in the drawing"
        elif is_block:  # its parts on other layers stay in sight
            return False
        elif entry is not None and entry.is_off():
            self.omitted[layer] = "is switched off in the drawing"
        elif key == "defpoints" or any(re.fullmatch(each, key) for each in self._ignore):
            self.omitted[layer] = "is ignored"
        return layer in self.omitted

    @staticmethod
    def _is_defined(insert: Any) -> bool:
        return insert.block() is not None and not insert.block().block.is_xref

    def _tally(self, count: int) -> None:
        self._count += count
        if self._count > MAX_ENTITIES:
            raise InputError(f"{self.source} holds over {MAX_ENTITIES:,} entities. {SMALLER}")

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        log = logging.getLogger("ezdxf")
        was_disabled, log.disabled = log.disabled, True
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # on a damaged file, ezdxf fails in many ways
            cause = " ".join(str(error).split()).removeprefix("DXFStructureError: ").rstrip(".")
            told = f" ({cause})" if isinstance(error, DXFError) else ""
            raise InputError(
                f"{self.source} is damaged or cut short{told}. Save it again as DXF."
            ) from error
        finally:
            log.disabled = was_disabled


def _tags(source: str, content: bytes) -> Iterable[DXFTag]:
    if content.startswith(b"AutoCAD Binary DXF"):
        return binary_tags_loader(content)
    if re.match(rb"AC\d{4}", content):
        raise InputError(f"{source} is a DWG file. Save it as DXF in the CAD program.")
    content = without_wide_characters(content)
    if not re.search(rb"\s0\s+SECTION\s", b" " + content[:100_000]):
        raise InputError(f"{source} is not a DXF drawing.")
    try:
        text = content.decode()
    except UnicodeDecodeError:  # versions before 2007 name their code page
        page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", content)
        text = content.decode(toencoding(page[1].decode()) if page else "cp1252", "replace")
    text = re.sub(r"[ \t]*(\r*\n|\r)", "\n", text) if re.search(r"\r|[ \t]\n", text) else text
    return ascii_tags_loader(StringIO(text.lstrip().rstrip("\x1a\0 \t\n") + "\n"))


def _unescaped(tag: DXFTag) -> DXFTag:
    """Decodes the escapes by which old versions write a name's letters beyond their code page."""
    if tag.code not in (2, 8) or "\\" not in tag.value:
        return tag
    name = re.sub(r"\\x([0-9a-f]{2})", lambda escape: chr(int(escape[1], 16)), tag.value)
    return DXFTag(tag.code, decode_mif_to_unicode(decode_dxf_unicode(name)))
