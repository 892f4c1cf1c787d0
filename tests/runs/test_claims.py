"""A run's folder has one user at a time, even where file locks do not work."""

import pytest
from commands import error_of, json_of, launch
from file_systems import mounted_with
from kept_runs import finished, pid_of, started

import sfem
from sfem.core.errors import InputError
from sfem.report.pricing import rank_seconds
from sfem.runs import lease
from sfem.runs.claim import LEASE, claimed

RUN = ("run", "box.py", "--method", "mc", "-n", 20, "--json", "--out", "kept")


def test_without_locks_a_second_run_is_refused_until_the_first_is_killed(tmp_path):
    mounts = [mounted_with(option, tmp_path) for option in ("noflock", "localflock")]
    with started(tmp_path, *RUN, PACE=100, **mounts[0]) as first:
        pid_of(tmp_path, 0, first)
        for mount in mounts:
            assert "kept is in use" in error_of(launch("sfem", *RUN, cwd=tmp_path, env=mount), 2)
        first.kill()

    assert json_of(finished(tmp_path, *RUN, **mounts[0]))["cost"]["solves"] >= 20
    assert (tmp_path / "kept" / "report.html").exists()
    assert not (tmp_path / "kept" / LEASE).exists()


def test_another_hosts_lease_holds_only_while_it_is_renewed(tmp_path, monkeypatch):
    with lease.leased(tmp_path / LEASE):
        (tmp_path / LEASE).write_text("another-host 1")
        with pytest.raises(InputError, match="in use"), claimed(tmp_path):
            pass
    (tmp_path / LEASE).write_text("another-host 1")
    monkeypatch.setattr(lease, "EXPIRY_SECONDS", 0.2)

    with claimed(tmp_path):
        assert "another-host" not in (tmp_path / LEASE).read_text()


def test_a_run_resumed_on_fewer_ranks_is_charged_for_those(tmp_path):
    json_of(finished(tmp_path, *RUN, ranks=2))
    cost = json_of(finished(tmp_path, *RUN))["cost"]

    charged = rank_seconds(sfem.load(tmp_path / "kept"))

    assert charged == pytest.approx(cost["seconds"] + cost["reused_seconds"])
