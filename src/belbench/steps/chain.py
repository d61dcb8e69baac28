"""Running steps by name, and keeping what a fitted step learnt beside its result."""

from typing import Any

import xarray as xr

from belbench.steps import step_module

LEARNT = "fitted_"


def _with_history(data: xr.Dataset, name: str, settings: dict[str, Any]) -> xr.Dataset:
    history = [*data.attrs.get("history", []), {"step": name, "settings": settings}]
    return data.assign_attrs(history=history)


def run_signal_step(data: xr.Dataset, name: str, settings: dict[str, Any]) -> xr.Dataset:
    return _with_history(step_module(name).apply(data, **settings), name, settings)


def run_fitted_step(fold: xr.Dataset, name: str, settings: dict[str, Any]) -> xr.Dataset:
    """Fit on the fold's training part alone, then transform both parts.

    What was learnt joins the result, with `fitted_` before each of its names.
    """
    module, fold = step_module(name), without_learnt(fold)
    learnt = module.fit(fold.isel(epoch=~fold.is_test.values), **settings)
    prefixed = learnt.rename({key: f"{LEARNT}{key}" for key in {*learnt.variables, *learnt.dims}})
    result = module.apply(fold, learnt).assign_coords(prefixed.coords).assign(prefixed.data_vars)
    return _with_history(result, name, settings)


def _learnt_names(data: xr.Dataset) -> list[str]:
    return [str(key) for key in data.variables if str(key).startswith(LEARNT)]


def without_learnt(data: xr.Dataset) -> xr.Dataset:
    return data.drop_vars(_learnt_names(data))


def learnt_by(data: xr.Dataset) -> xr.Dataset:
    """Return what the step that made this artefact learnt, under its own names."""
    learnt = data.drop_vars(set(data.variables) - set(_learnt_names(data))).drop_attrs(deep=False)
    names = {str(key) for key in [*learnt.variables, *learnt.dims]}
    return learnt.rename({key: key.removeprefix(LEARNT) for key in names})
