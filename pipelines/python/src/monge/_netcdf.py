"""Serialization of an xarray DataArray as classic NetCDF. The densities stage interprets its coordinates."""

import struct
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

NC_CHAR, NC_DIMENSION, NC_VARIABLE, NC_ATTRIBUTE = 2, 10, 11, 12
NC_TYPES = {"i1": 1, "i2": 3, "i4": 4, "f4": 5, "f8": 6}
MAX_VALUE_COUNT = 2**28
VARIABLE_NAME = "density"
# The stage rejects a file with this attribute if a dimension other than the horizontal ones has several entries.
GLOBAL_ATTRIBUTES = {"monge_data_array": 1}
PACKING_ATTRIBUTES = {"scale_factor", "add_offset"}
RANGE_ATTRIBUTES = {"valid_range", "valid_min", "valid_max"}


class Variable(NamedTuple):
    name: str
    dimensions: Sequence[Hashable]
    attributes: Mapping[str, object]
    values: NDArray[Any]


def write_data_array(path: Path, array: Any) -> None:  # noqa: ANN401
    """Write a DataArray as the variable VARIABLE_NAME, with its coordinates and the attributes of each."""
    if not 0 < array.size <= MAX_VALUE_COUNT:
        raise ValueError(
            f"the DataArray has the sizes {dict(array.sizes)}, and must have from 1 to {MAX_VALUE_COUNT} values; "
            "select one map with .isel"
        )
    if array.dtype.kind not in "biuf":
        raise TypeError(f"the DataArray has the dtype {array.dtype}; give real numbers")
    coordinates = [_convert_variable(str(name), c) for name, c in array.coords.items() if name != VARIABLE_NAME]
    data = _convert_variable(VARIABLE_NAME, array)
    # xarray moves these two attributes to the encoding when it opens a file.
    declared = {**array.encoding, **array.attrs}
    names = str(declared.get("coordinates") or "").split() + [coordinate.name for coordinate in coordinates]
    references = {"coordinates": " ".join(dict.fromkeys(names)), "grid_mapping": declared.get("grid_mapping") or ""}
    _write_classic(path, array.sizes, [*coordinates, data._replace(attributes={**data.attributes, **references})])


def find_time_dimension(array: Any) -> Hashable | None:  # noqa: ANN401
    """Return the dimension of a DataArray that is a time by its name, its values or its CF attributes."""
    for name in array.dims:
        attributes = array[name].attrs
        is_declared = attributes.get("axis") == "T" or " since " in str(attributes.get("units"))
        if str(name).lower() == "time" or is_declared or _has_dates(np.asarray(array[name])):
            return name
    return None


def _has_dates(values: NDArray[Any]) -> bool:
    return values.dtype.kind == "M" or bool(values.size and hasattr(values.flat[0], "calendar"))


def _convert_variable(name: str, array: Any) -> Variable:  # noqa: ANN401
    attributes, values = dict(array.attrs), np.asarray(array)
    # A valid range describes the stored numbers. It stays in attrs after unpacking and after arithmetic.
    is_unchanged = "dtype" in array.encoding and not PACKING_ATTRIBUTES & array.encoding.keys()
    if not is_unchanged and not PACKING_ATTRIBUTES & attributes.keys():
        attributes = {key: value for key, value in attributes.items() if key not in RANGE_ATTRIBUTES}
    if _has_dates(values):
        attributes["axis"] = "T"
    if values.dtype.kind not in "biuf":  # of dates and labels, only the attributes are needed
        values = np.zeros(values.shape, "i1")
    return Variable(name, array.dims, attributes, values)


def _pack_integers(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}I", *numbers)


def _pad_bytes(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def _pack_text(text: str) -> bytes:
    encoded = text.encode(errors="replace")
    return _pack_integers(len(encoded)) + _pad_bytes(encoded)


def _pack_numbers(values: NDArray[Any]) -> tuple[int, bytes]:
    """Return the NetCDF type and the padded bytes. A dtype that the classic format lacks is widened."""
    dtype = values.dtype.str[1:]
    if dtype not in NC_TYPES:
        fits_int32 = values.dtype.kind != "f" and np.array_equal(values, values.astype("i4"))
        dtype = "i4" if fits_int32 else "f8"
    return NC_TYPES[dtype], _pad_bytes(values.astype(">" + dtype).tobytes())


def _pack_attributes(attributes: Mapping[str, object]) -> bytes:
    """Omit the attributes that are neither text nor numbers."""
    entries = []
    for key, value in attributes.items():
        if isinstance(value, str):
            entries.append(_pack_text(str(key)) + _pack_integers(NC_CHAR) + _pack_text(value))
            continue
        items = list(value) if isinstance(value, list | tuple) else np.ravel(np.asarray(value))
        if len(items) and all(isinstance(item, int | float | np.integer | np.floating) for item in items):
            type_code, data = _pack_numbers(np.asarray(items))
            entries.append(_pack_text(str(key)) + _pack_integers(type_code, len(items)) + data)
    return _pack_integers(NC_ATTRIBUTE, len(entries)) + b"".join(entries)


def _write_classic(path: Path, sizes: Mapping[Hashable, int], variables: Sequence[Variable]) -> None:
    """Write the 64-bit offset format, without a record dimension."""
    header = b"CDF\x02" + _pack_integers(0, NC_DIMENSION, len(sizes))
    header += b"".join(_pack_text(str(name)) + _pack_integers(size) for name, size in sizes.items())
    header += _pack_attributes(GLOBAL_ATTRIBUTES) + _pack_integers(NC_VARIABLE, len(variables))
    entries, blocks = [], []
    for variable in variables:
        type_code, block = _pack_numbers(variable.values)
        dimension_ids = [list(sizes).index(dimension) for dimension in variable.dimensions]
        entry = _pack_text(variable.name) + _pack_integers(len(dimension_ids), *dimension_ids)
        entries.append(entry + _pack_attributes(variable.attributes) + _pack_integers(type_code, len(block)))
        blocks.append(block)
    offset = len(header) + sum(len(entry) + struct.calcsize(">Q") for entry in entries)
    for entry, block in zip(entries, blocks, strict=True):
        header += entry + struct.pack(">Q", offset)
        offset += len(block)
    with path.open("wb") as file:
        file.writelines([header, *blocks])
