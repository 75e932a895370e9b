"""Fast ways to fill the chunks of an HDF5 dataset. The file that results is an ordinary one."""

from typing import Any

import h5py
import numpy as np
from isal import isal_zlib

from landweb.landscape.grid import Window

RASTER_CHUNK = 256
MANY_SITES = 32
TEXT_CHUNK = (32, 2048)

FILTERS: dict[str, Any] = {"shuffle": True, "compression": "gzip", "compression_opts": 1}


def write_raster(dataset: h5py.Dataset, index: tuple[int | slice, ...], values: np.ndarray) -> None:
    """Write to a dataset on (..., y, x). Whole chunks bypass HDF5's zlib, as ISA-L is five times faster."""
    *leading, rows, columns = list(index) + [slice(None)] * (dataset.ndim - len(index))
    if any(isinstance(step, slice) for step in leading) or not (_is_run(rows) and _is_run(columns)):
        dataset[index] = values
        return
    extent = Window(0, 0, *dataset.shape[-2:])
    top, bottom, _ = rows.indices(extent.bottom)  # type: ignore[union-attr]
    left, right, _ = columns.indices(extent.right)  # type: ignore[union-attr]
    piece = Window(top, left, bottom, right)
    values = np.broadcast_to(np.asarray(values, dataset.dtype), piece.shape)
    shape = dataset.chunks[-2:]
    for chunk in piece.tiles(RASTER_CHUNK):
        if part := chunk.overlap(piece):
            cells = values[part.within(piece)]
            if part == chunk.overlap(extent):
                dataset.id.write_direct_chunk((*leading, chunk.top, chunk.left), _filtered(cells, shape))
            else:
                dataset[(*leading, *part.slices)] = cells


def write_sites(dataset: h5py.Dataset, index: tuple[int | slice, ...], values: np.ndarray) -> None:
    """Write to a dataset that is no map. All the sites at one time make a chunk, which goes in ready compressed."""
    if dataset.chunks and index[-2:-1] == (slice(None),) and not isinstance(index[-1], slice):
        column = np.asarray(values, dataset.dtype)[None]
        dataset.id.write_direct_chunk((*index[:-2], 0, index[-1]), _filtered(column, column.shape))
    else:
        dataset[index] = values


def copy_values(source: h5py.Dataset, target: h5py.Dataset) -> None:
    """Copy between datasets of one layout, without unpacking their chunks."""
    if not source.chunks:
        target[...] = source[...]
        return
    corners: list[tuple[int, ...]] = []
    source.id.chunk_iter(lambda chunk: corners.append(chunk.chunk_offset))
    for corner in corners:
        skipped_filters, content = source.id.read_direct_chunk(corner)
        target.id.write_direct_chunk(corner, content, skipped_filters)


def write_characters(dataset: h5py.Dataset, texts: list[bytes]) -> None:
    """Write one text to each row. Padding that fills a chunk is never stored."""
    for start in range(0, len(texts), TEXT_CHUNK[0]):
        rows = np.array(texts[start : start + TEXT_CHUNK[0]])
        dataset[start : start + len(rows), : rows.itemsize] = rows.view("S1").reshape(len(rows), -1)


def _is_run(step: int | slice) -> bool:
    return isinstance(step, slice) and step.step in (None, 1)


def _filtered(cells: np.ndarray, shape: tuple[int, int]) -> bytes:
    """A chunk as FILTERS would leave it: padded to full size, bytes grouped by significance, deflated."""
    chunk = np.zeros(shape, cells.dtype)
    chunk[: cells.shape[0], : cells.shape[1]] = cells
    shuffled = chunk.view(np.uint8).reshape(-1, chunk.itemsize).T
    return isal_zlib.compress(shuffled.tobytes(), 1)
