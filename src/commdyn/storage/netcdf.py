"""Reading the netCDF files that commdyn writes.

Nearly every job opens one, and h5netcdf takes several times as long to find a variable's dimensions as h5py takes to
read it. xarray still does the decoding, and a test holds the result to its own reader's.
"""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

_INTERNAL = {"CLASS", "DIMENSION_LIST", "NAME", "REFERENCE_LIST", "_NCProperties"}
_NO_COORDINATE = b"This is a netCDF dimension but not a netCDF variable"


def read_groups(path: str | Path) -> dict[str, xr.Dataset]:
    """The root, under "/", and each group by its name."""
    try:
        with h5py.File(path, "r") as file:
            groups = {name: item for name, item in file.items() if isinstance(item, h5py.Group)}
            return {name: _dataset(group) for name, group in {"/": file, **groups}.items()}
    except KeyError:  # Another program has saved the file again, with the dimensions laid out in its own way.
        tree = xr.load_datatree(path, engine="h5netcdf")
        return {"/": tree.to_dataset()} | {name: node.to_dataset() for name, node in tree.children.items()}


def _dataset(group: h5py.Group) -> xr.Dataset:
    stored = {name: item for name, item in group.items() if isinstance(item, h5py.Dataset)}
    scales = {name: item for name, item in stored.items() if item.is_scale}
    dimensions = {int(item.attrs["_Netcdf4Dimid"]): name for name, item in scales.items()}
    variables = {}
    for name, item in stored.items():
        if name in scales and _NO_COORDINATE in bytes(item.attrs["NAME"]):
            continue
        dims = [dimensions[number] for number in item.attrs["_Netcdf4Coordinates"]] if item.ndim else []
        values = np.asarray(item.asstr()[()], dtype=str) if h5py.check_string_dtype(item.dtype) else item[()]
        variables[name] = xr.Variable(dims, values, _attributes(item))
    return xr.decode_cf(xr.Dataset(variables, attrs=_attributes(group))).load()


def _attributes(item: Any) -> dict[str, Any]:
    found = {
        name: item.attrs[name]
        for name in item.attrs
        if name not in _INTERNAL and not name.startswith("_Netcdf4")
    }
    for name, value in found.items():
        value = value[0] if isinstance(value, np.ndarray) and value.shape == (1,) else value
        found[name] = value.decode() if isinstance(value, bytes) else value
    return found
