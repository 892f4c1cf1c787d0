"""`fields.vtu` and `mesh.msh`, read back by other readers."""

from dataclasses import replace

import meshio
import numpy as np
import pytest
from equations import coarse, small
from shapes import BAR, CUBE, RECTANGLE, RING, meshed

import sfem
from sfem.fem.mesh.files.msh_writer import write_msh
from sfem.fem.mesh.gmsh.reader import gmsh, gmsh_model
from sfem.io import paraview
from sfem.io.paraview import write_paraview


@pytest.mark.parametrize(
    ("name", "shape", "label"),
    [
        ("products", "line", "k"),
        ("advection", "triangle", "k[sand]"),
        ("elasticity", "tetra", "modulus"),
    ],
)
def test_meshio_reads_back_the_grid_and_every_map(
    plot_data_of, maps_of, tmp_path, monkeypatch, name, shape, label
):
    monkeypatch.setattr(paraview, "CHUNK_BYTES", 256)
    portrait, (maps, _) = plot_data_of(small(name)), maps_of(small(name), method="mc", samples=16)
    grid, response = portrait.grid, small(name)._model.names[0]

    read = meshio.read(write_paraview(tmp_path, portrait, maps))

    assert np.array_equal(read.points[:, : grid.points.shape[1]], grid.points)
    assert np.array_equal(read.cells_dict[shape], grid.simplices)
    for kind, values in {
        "nominal": portrait.solution.nominal,
        "mean": maps.mean,
        "mean, standard error": maps.mean_error,
        "standard deviation": maps.standard_deviation,
        "standard deviation, standard error": maps.standard_deviation_error,
    }.items():
        assert np.array_equal(read.point_data[f"solution: {kind}"], values.squeeze())
    firsts = np.unique(read.cell_data["cell"][0], return_index=True)[1]
    cells = {key: values[firsts] for key, (values,) in read.cell_data.items()}
    for title, by_response in {
        "sensitivity to": maps.sensitivities,
        "worth of measuring": maps.worth_of_drilling,
    }.items():
        assert np.array_equal(cells[f"{response}: {title} {label}"], by_response[response][label])
    for region, members in grid.regions.items():
        assert np.array_equal(np.flatnonzero(cells[f"region: {region}"]), members)
    field = portrait.inputs[label].field
    assert np.array_equal(cells[f"{label}: one realisation"][field.cells], field.realisations[0])


def test_a_name_stays_text_and_a_plane_vector_gets_a_third_component(plot_data_of, tmp_path):
    portrait, name = plot_data_of(coarse("sheet_pile")), "<b a=\"1\"> & 'é'"
    solution = replace(portrait.solution, name=name + "\x01", nominal=portrait.grid.points)

    read = meshio.read(write_paraview(tmp_path, replace(portrait, solution=solution)))

    assert list(read.point_data) == [f"{name} : nominal", "stream function"]
    assert np.array_equal(read.point_data[f"{name} : nominal"], read.points)


def test_a_black_box_writes_neither_file(plot_data_of, tmp_path):
    box = sfem.BlackBox(lambda z: {"r": z}, {"z": sfem.Normal(0, 1)})

    write_paraview(tmp_path, plot_data_of(box))
    box._model.save_mesh(tmp_path / "mesh.msh")

    assert list(tmp_path.iterdir()) == []


MESHES = {
    "lines": lambda: meshed(BAR),
    "overlapping": lambda: meshed(RECTANGLE + 'Physical Surface("all the sols é") = {1, 2};'),
    "curved": lambda: meshed(RING, quadrilaterals=1),
    "tetrahedra": lambda: meshed(CUBE, order=2),
    "serendipity": lambda: meshed(CUBE + "Mesh.SecondOrderIncomplete = 1;", hexahedra=1, order=2),
    "wall": lambda: coarse("sheet_pile")._equation.layout.mesh,
}


@pytest.mark.parametrize("name", MESHES)
def test_a_saved_mesh_reads_back_exactly_and_gmsh_finds_its_groups(tmp_path, name):
    arrays, path = MESHES[name]().arrays, tmp_path / "mesh.msh"
    # Regions then interleave, as they may in another program's file.
    order = np.random.default_rng(0).permutation(len(arrays.cells))
    regions = {key: np.flatnonzero(np.isin(order, cells)) for key, cells in arrays.regions.items()}
    arrays = replace(arrays, source=path.name, cells=arrays.cells[order], regions=regions)

    write_msh(path, arrays)

    read = sfem.read_mesh(path).arrays
    np.testing.assert_equal(vars(read), vars(arrays))
    assert [*read.regions, *read.boundaries] == [*arrays.regions, *arrays.boundaries]
    with gmsh_model(path.name):
        gmsh.merge(str(path))
        counts = {
            gmsh.model.getPhysicalName(dim, group): sum(
                len(gmsh.model.mesh.getElements(dim, entity)[1][0])
                for entity in gmsh.model.getEntitiesForPhysicalGroup(dim, group)
            )
            for dim, group in gmsh.model.getPhysicalGroups()
        }
    assert counts == {key: len(members) for key, members in (regions | arrays.boundaries).items()}


def test_a_model_saves_its_own_mesh(tmp_path):
    model = coarse("dam")._model

    model.save_mesh(tmp_path / "mesh.msh")

    assert sfem.read_mesh(tmp_path / "mesh.msh").volumes.sum() == pytest.approx(200 * 20)
