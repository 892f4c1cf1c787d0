"""Writes a model's grid and maps as files that ParaView opens: VTK's XML, compressed."""

import base64
import re
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TextIO
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import NDArray

from sfem.core.frames import main_frame, mode_numbers, parts_of, sliced
from sfem.core.plot_data import Grid, Maps, PlotData
from sfem.runs.files import replace_file, replacing, writing
from sfem.runs.paraview_files import COLLECTION, FIELDS, FRAMES, frame_name, remove_stale_frames

type Named = Iterator[tuple[str, NDArray[Any]]]

CELL_TYPES = {1: 3, 2: 5, 3: 10}  # VTK's line, triangle and tetrahedron, by dimension
NUMBER_TYPES = {"f": ("Float64", "<f8"), "i": ("Int64", "<i8"), "u": ("UInt8", "u1")}
CHUNK_BYTES = 2**20
NOT_IN_XML = re.compile("[\0-\x1f\ud800-\udfff\ufffe\uffff]")


def write_paraview(folder: Path, plot_data: PlotData, maps: Maps | None = None) -> Path | None:
    """Writes the main file, and one more for each time or mode, with their collection.

    Returns the main file's path, or None for a black box, which has no mesh.
    """
    if (grid := plot_data.grid) is None:
        return None
    folder, solution = Path(folder), plot_data.solution
    steps = (solution.times or mode_numbers(solution)) if solution else ()
    names = [frame_name(frame) for frame in range(len(steps))]
    if names:
        with writing(folder / FRAMES):
            (folder / FRAMES).mkdir(exist_ok=True)
        for frame, name in enumerate(names):
            _write_frame(folder / name, grid, plot_data, maps, frame)
        replace_file(folder / COLLECTION, _collection(names, steps).encode())
    remove_stale_frames(folder, names)
    _write_frame(folder / FIELDS, grid, plot_data, maps, main_frame(solution) if solution else 0)
    return folder / FIELDS


def _collection(names: Sequence[str], steps: Sequence[float]) -> str:
    entries = "".join(
        f'<DataSet timestep="{float(step)!r}" part="0" file="{name}"/>\n'
        for name, step in zip(names, steps, strict=True)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<VTKFile type="Collection" version="1.0" byte_order="LittleEndian">\n'
        f"<Collection>\n{entries}</Collection>\n</VTKFile>\n"
    )


def _write_frame(
    path: Path, grid: Grid, plot_data: PlotData, maps: Maps | None, frame: int
) -> None:
    quantities = len(parts_of(plot_data.solution)) if plot_data.solution else 1
    parts = [sliced(plot_data, maps, frame, part) for part in range(quantities)]
    plot_data, maps = parts[0]
    count, corners = grid.simplices.shape
    sections = {
        "Points": [("points", np.pad(grid.points, ((0, 0), (0, 4 - corners))))],
        "Cells": [
            ("connectivity", grid.simplices.ravel().astype(int)),
            ("offsets", corners * np.arange(1, count + 1)),
            ("types", np.full(count, CELL_TYPES[corners - 1], dtype=np.uint8)),
        ],
        "PointData": (named for part in parts for named in _on_points(*part)),
        "CellData": (
            (name, cells[grid.parents]) for name, cells in _on_cells(plot_data, grid, maps)
        ),
    }
    with replacing(path) as draft, draft.open("w", encoding="utf-8") as file:
        file.write(
            '<?xml version="1.0" encoding="UTF-8"?>\n'
            '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
            'header_type="UInt64" compressor="vtkZLibDataCompressor">\n<UnstructuredGrid>\n'
            f'<Piece NumberOfPoints="{len(grid.points)}" NumberOfCells="{count}">\n'
        )
        for section, arrays in sections.items():
            file.write(f"<{section}>\n")
            for name, values in arrays:
                _write_array(file, name, values)
            file.write(f"</{section}>\n")
        file.write("</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def _on_points(plot_data: PlotData, maps: Maps | None) -> Named:
    if (solution := plot_data.solution) is None:
        return
    arrays = {"nominal": solution.nominal}
    if maps is not None:
        arrays["mean"] = maps.mean
        arrays["mean, standard error"] = maps.mean_error
        arrays["standard deviation"] = maps.standard_deviation
        arrays["standard deviation, standard error"] = maps.standard_deviation_error
    for kind, values in arrays.items():
        # ParaView warps and draws arrows by three components only.
        padding = int(values.shape[1] == 2)
        yield f"{solution.name}: {kind}", np.pad(values, ((0, 0), (0, padding)))
    if solution.stream_function is not None:
        yield "stream function", solution.stream_function


def _on_cells(plot_data: PlotData, grid: Grid, maps: Maps | None) -> Named:
    numbers = np.arange(grid.parents.max() + 1)
    yield "cell", numbers
    for region, cells in grid.regions.items():
        yield f"region: {region}", np.isin(numbers, cells).astype(np.uint8)
    for label, given in plot_data.inputs.items():
        if given.field is not None:
            values = np.full(len(numbers), np.nan)
            values[given.field.cells] = given.field.realisations[0]
            yield f"{label}: one realisation", values
    if maps is None:
        return
    for response, (shares, _) in (maps.sliding or {}).items():
        yield f"{response}: share that slides", shares
    for title, by_response in (
        ("sensitivity to", maps.sensitivities),
        ("worth of measuring", maps.worth_of_drilling),
    ):
        for response, by_input in by_response.items():
            for label, values in by_input.items():
                yield f"{response}: {title} {label}", values


def _write_array(file: TextIO, name: str, values: NDArray[Any]) -> None:
    kind, layout = NUMBER_TYPES[values.dtype.kind]
    raw = values.astype(layout).tobytes()
    chunks = [zlib.compress(raw[i : i + CHUNK_BYTES], 1) for i in range(0, len(raw), CHUNK_BYTES)]
    last = len(raw) - CHUNK_BYTES * (len(chunks) - 1)
    header = np.array([len(chunks), CHUNK_BYTES, last, *map(len, chunks)], dtype="<u8")
    width = values.size // len(values)
    components = f' NumberOfComponents="{width}"' if width > 1 else ""
    file.write(
        f'<DataArray type="{kind}" Name={quoteattr(NOT_IN_XML.sub(" ", name))}{components} '
        'format="binary">\n'
    )
    for part in (header.tobytes(), b"".join(chunks)):
        file.write(base64.b64encode(part).decode())
    file.write("\n</DataArray>\n")
