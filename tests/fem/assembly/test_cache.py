import errno
import fcntl

import pytest

from sfem.core.home import cache_folder
from sfem.fem.assembly.cache import compile_lock


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))


def is_locked():
    with (cache_folder() / "compile.lock").open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def test_the_cache_is_made_where_xdg_says(tmp_path):
    assert cache_folder() == tmp_path / "sfem"
    assert cache_folder().is_dir()


@pytest.mark.parametrize("setting", ["", "relative"])
def test_the_cache_is_at_home_unless_xdg_is_an_absolute_path(tmp_path, monkeypatch, setting):
    monkeypatch.setenv("XDG_CACHE_HOME", setting)
    monkeypatch.setenv("HOME", str(tmp_path))

    assert cache_folder() == tmp_path / ".cache" / "sfem"


def test_an_unusable_cache_gives_way_to_one_private_folder(tmp_path):
    (tmp_path / "sfem").write_text("a file in the way")

    assert cache_folder().is_dir()
    assert cache_folder().stat().st_mode & 0o077 == 0
    assert cache_folder() == cache_folder()


def test_the_lock_excludes_others_until_it_is_left():
    with compile_lock():
        assert is_locked()
    assert not is_locked()


def test_a_failed_compilation_is_reported_and_releases_the_lock():
    with pytest.raises(OSError, match="no compiler"), compile_lock():
        raise OSError("no compiler")
    assert not is_locked()


def test_compilation_goes_ahead_on_a_file_system_without_locks(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    with compile_lock():
        assert cache_folder().is_dir()
