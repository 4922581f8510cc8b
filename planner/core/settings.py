"""The base of every configuration model."""

from typing import TYPE_CHECKING

from pydantic import BaseModel, ConfigDict, ValidationError


class Settings(BaseModel):
    """Frozen and strict: an unknown key, a NaN or a value out of range is an error."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
    )

    if not TYPE_CHECKING:  # mypy would then allow any attribute

        def __setattr__(self, name, value):
            try:
                super().__setattr__(name, value)
            except ValidationError as error:
                error.add_note("Settings cannot change: make new ones, or call the env's configure(...).")
                raise
