"""A folder is not reused after an edit that changes what it stores, though no response shows it."""

import pytest
import ufl
from kept_runs import contents
from shapes import RECTANGLE, meshed, moved
from ufl import dot, grad

import sfem

MAPS = {"samples": 40, "fields": True}


@pytest.fixture(scope="module")
def mesh():
    return meshed(RECTANGLE)


def drained(mesh, permeability=2.0, slope=0.0, **words):
    """All of the source leaves by the one drain, whatever the permeability."""
    gain = ufl.as_ufl(slope)
    return sfem.Problem(
        mesh,
        inputs={"rain": sfem.Uniform(1, 3), "k": permeability},
        residual=lambda u, v, inputs: (
            (
                (inputs["k"] + gain * (inputs["rain"] - 2)) * dot(grad(u), grad(v))
                - inputs["rain"] * v
            )
            * mesh.dx()
        ),
        fixed={"left": 0},
        responses={"drain": sfem.Flow("left")},
        **words,
    )


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda mesh: drained(mesh, permeability=0.2), "its solution is not this one's"),
        (lambda mesh: drained(mesh, slope=0.5), "its maps are of another solution"),
        (lambda mesh: drained(moved(mesh, lambda x: x + [5, 0, 0])), "its mesh has other nodes"),  # noqa: RUF005
    ],
)
def test_an_edit_that_changes_the_maps_is_refused(tmp_path, mesh, edit, cause):
    sfem.run(drained(mesh), **MAPS, out=tmp_path)
    before = contents(tmp_path)

    for options in (MAPS, {"samples": 60}):
        with pytest.raises(sfem.InputError, match=cause):
            sfem.run(edit(mesh), **options, out=tmp_path)
    assert contents(tmp_path) == before


def test_a_new_caption_replaces_the_stored_one_and_keeps_the_solves(tmp_path, mesh):
    first = sfem.run(drained(mesh), **MAPS, out=tmp_path)
    again = sfem.run(drained(mesh, solution="head"), **MAPS, out=tmp_path)

    assert sfem.load(tmp_path).portrait.solution.name == "head"
    assert again.cost.reused_solves == first.cost.solves - 1


@pytest.mark.parametrize("datum", [0, 1500])
def test_an_edit_of_a_response_that_hardly_varies_beside_its_datum_is_refused(tmp_path, datum):
    def head(slope):
        return sfem.BlackBox(lambda k: {"head": datum + slope * k}, {"k": sfem.Normal(0, 1)})

    sfem.run(head(1e-5), out=tmp_path)

    with pytest.raises(sfem.InputError, match="in a saved sample"):
        sfem.run(head(2e-5), out=tmp_path)
