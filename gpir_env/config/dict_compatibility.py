"""highway-env's config is a dict. The usual ways to use one are answered with the way to do it here."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NoReturn

from gpir_env.config.highway_keys import advice_by_key
from planner.core.errors import InputError
from planner.core.settings import Settings

_NOT_A_DICT = (
    "the config is not a dict: read its attributes, as in config.timing.duration, or its model_dump()"
)


class DictCompatibility(Settings):
    """The base of `EnvConfig`."""

    def __getitem__(self, key: str) -> NoReturn:
        raise InputError(_NOT_A_DICT + self._advice([key]))

    def __contains__(self, key: str) -> NoReturn:
        self.__getitem__(key)

    def get(self, key: str, default: object = None) -> NoReturn:
        self.__getitem__(key)

    def __setitem__(self, key: str, value: object) -> NoReturn:
        self.update({key: value})

    def update(self, settings: Mapping[str, Any] | None = None, **more: Any) -> NoReturn:
        keys = [*(settings or ()), *more]
        raise InputError(
            f"a config cannot change: use configure(...) or gym.make(..., config=...){self._advice(keys)}"
        )

    if not TYPE_CHECKING:  # mypy would then allow any attribute

        def __getattr__(self, name):
            if hasattr(dict, name) and not name.startswith("_"):
                raise AttributeError(f"no {name!r}: {_NOT_A_DICT}")
            if advice := self._advice([name]):
                raise AttributeError(f"{name!r} is highway-env's name{advice}")
            return super().__getattr__(name)

    def _advice(self, keys: Iterable[str]) -> str:
        advice = advice_by_key(has_task=vars(self).get("task") is not None)
        return "".join(f". For {key!r}, {advice[key]}" for key in keys if key in advice)
