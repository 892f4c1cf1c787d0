import pytest

from sfem.analyses.fields import estimate_maps
from sfem.analyses.job import Job, working
from sfem.analyses.options import Options


@pytest.fixture(scope="session")
def maps_of():
    def estimate(problem, **given):
        options = Options(**given).resolved()
        with working(problem, Job(), options.budget) as work:
            return estimate_maps(work, options)

    return estimate


@pytest.fixture(scope="session")
def portrait_of():
    return lambda problem: problem._model.portrait(problem._model.series())
