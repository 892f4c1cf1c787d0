"""Finds a problem by its name or path, and builds it with the user's settings."""

import inspect
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from sfem.core.errors import InputError, SolveError, unknown_name
from sfem.core.sources import note_source
from sfem.models.problem import ProblemBase

type Factory = Callable[..., ProblemBase]

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the folder inside the package, and a checkout has it alongside.
BUNDLED = (_PACKAGE if (_PACKAGE / "problems").is_dir() else _PACKAGE.parent) / "problems"


def bundled_names() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.py"))


def find_factory(name: str) -> Factory:
    """The `problem` function of a bundled problem or of a script, which this runs."""
    path = BUNDLED / f"{name}.py" if name in bundled_names() else Path(name)
    if path.suffix.lower() != ".py":
        error = unknown_name("problem", name, bundled_names())
        raise InputError(f"{error} Or give the path of a .toml study or a .py script.")
    if not path.is_file():
        raise InputError(f"{name}: there is no such file.")
    note_source(path)
    # As when Python runs it, a script may import the modules beside it.
    sys.path.append(str(path.resolve().parent))
    # It stays among the modules, where a pool of processes looks for its functions.
    module = ModuleType(f"sfem_problem_{path.stem.replace('.', '_')}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    with blaming(path, InputError):
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    factory = vars(module).get("problem")
    if not callable(factory):
        raise InputError(f"{name} must define a function problem() that returns a Problem.")
    return factory


def build(factory: Factory, texts: Mapping[str, str]) -> ProblemBase:
    """Call the factory, with each setting's text turned into the type of its parameter."""
    parameters = settings_of(factory)
    settings = {}
    for name, text in texts.items():
        require_setting(factory, name)
        settings[name] = _converted(name, text, parameters.get(name))
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in settings:
            raise InputError(f"the setting {name} has no default. Add: --set {name}=VALUE")
    with blaming(source_of(factory), InputError):
        problem = factory(**settings)
    _note_modules_beside(source_of(factory))
    if not isinstance(problem, ProblemBase):
        raise InputError(f"problem() must return a Problem or a BlackBox, not {problem!r}.")
    return problem


def require_setting(factory: Factory, name: str) -> None:
    kinds = [parameter.kind for parameter in inspect.signature(factory).parameters.values()]
    if name not in settings_of(factory) and inspect.Parameter.VAR_KEYWORD not in kinds:
        raise unknown_name("setting", name, settings_of(factory))


def settings_of(factory: Factory) -> dict[str, inspect.Parameter]:
    return {
        name: parameter
        for name, parameter in inspect.signature(factory).parameters.items()
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    }


def source_of(factory: Factory) -> Path:
    code = getattr(inspect.unwrap(factory), "__code__", None)
    return Path(code.co_filename if code else "")


@contextmanager
def blaming(script: Path, kind: type[InputError | SolveError]) -> Iterator[None]:
    """Turns an exception that passed through the user's script into a line that says where."""
    try:
        yield
    except SyntaxError as error:
        raise kind(f"{error.filename}, line {error.lineno}: {error.msg}") from error
    except (Exception, SystemExit) as error:
        frames = [(at.filename, at.lineno) for at in traceback.extract_tb(error.__traceback__)]
        frames = getattr(error, "remote_frames", frames)
        lines = [line for filename, line in frames if Path(filename) == script]
        is_ours = isinstance(error, InputError | SolveError)
        # In a bundled problem, the mistake lies in a setting and not in the script.
        if not lines or (is_ours and script.resolve().parent == BUNDLED.resolve()):
            raise
        if is_ours:
            kind = InputError if isinstance(error, InputError) else SolveError
        cause = error if is_ours else f"{type(error).__name__}: {error}"
        notes = "".join(f", {note}" for note in getattr(error, "__notes__", ()))
        replacement = kind(f"{script}, line {lines[-1]}: {cause}{notes}{'.' * bool(notes)}")
        vars(replacement).update(vars(error), __notes__=[])
        raise replacement from error


def _note_modules_beside(script: Path) -> None:
    home = script.resolve().parent
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        package = name.partition(".")[0]
        is_own = isinstance(file, str) and file.startswith(str(home / package))
        if is_own and package not in ("sfem", "estimators"):
            note_source(str(file))


def _converted(name: str, text: str, parameter: inspect.Parameter | None) -> Any:
    kind = None
    if parameter is not None:
        annotation = getattr(parameter.annotation, "__name__", parameter.annotation)
        is_simple = annotation in ("bool", "float", "int", "str")
        kind = annotation if is_simple else type(parameter.default).__name__
        # A default of 10 with no annotation does not mean that 2.5 is wrong.
        kind = "number" if kind == "int" and not is_simple else kind
    value: Any = text if kind == "str" else _literal(text)
    is_number = type(value) in (int, float) and abs(value) <= sys.float_info.max
    if kind == "bool" and not isinstance(value, bool):
        raise InputError(f'the setting {name} must be true or false, not "{text}".')
    if kind == "int" and not (is_number and value == int(value)):
        raise InputError(f'the setting {name} must be a whole number, not "{text}".')
    if kind in ("float", "number") and not is_number:
        raise InputError(f'the setting {name} must be a number such as 2.5, not "{text}".')
    return float(value) if kind == "float" else int(value) if kind == "int" else value


def _literal(text: str) -> Any:
    for convert in (int, float):
        with suppress(ValueError):
            return convert(text)
    if text.startswith("[") and text.endswith("]"):
        return [_literal(item.strip()) for item in text[1:-1].split(",")]
    return {"true": True, "false": False}.get(text.lower(), text)
