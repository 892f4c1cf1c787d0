import pytest

from sfem.analyses.maps.run import estimate_maps, require_solution
from sfem.analyses.moments.options import Options
from sfem.execution.job import Job, opened_session


@pytest.fixture(scope="session")
def maps_of():
    def estimate(problem, **given):
        options = Options(**given).resolved()
        with opened_session(problem, Job(), options.budget) as session:
            require_solution(session.model)
            return estimate_maps(session, options)

    return estimate


@pytest.fixture(scope="session")
def plot_data_of():
    return lambda problem: problem._model.plot_data()
