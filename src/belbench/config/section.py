"""The base of every part of the config."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, StringConstraints, model_validator

from belbench.errors import suggest

# These names become folder names and Snakemake wildcards.
Name = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]*$", max_length=64)]


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


# A list of names, where one name may stand alone.
Names = Annotated[list[str], BeforeValidator(_as_list)]


class Section(BaseModel):
    """Refuses an unknown key and names the nearest valid one."""

    model_config = ConfigDict(coerce_numbers_to_str=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'. {suggest(str(key), cls.model_fields)}")
        return values
