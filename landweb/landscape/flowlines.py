"""A river network from lines: NHDPlus, a table of ids and downstream ids, or bare lines joined at their ends."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import shapely.ops
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from landweb.landscape.crs import to_map_crs
from landweb.landscape.reaches import Network
from landweb.landscape.waters import Teller
from landweb.messages import InputError, listing, warn
from landweb.readers.columns import find_column, require_column
from landweb.readers.layer import Layer
from landweb.readers.numerals import numbers
from landweb.readers.raster import Raster
from landweb.readers.vector import read_features

_ID_PAIRS = (
    ("Hydroseq", "DnHydroseq"),
    ("GridID", "ToLink"),
    ("LINKNO", "DSLINKNO"),
    ("HYRIV_ID", "NEXT_DOWN"),
    ("COMID", "toCOMID"),
    *(
        (own, f"{down}{end}")
        for own in ("id", "reach_id", "reach")
        for down in ("downstream", "to", "down")
        for end in ("_id", "")
    ),
)
_CUBIC_FOOT = 0.3048**3
_MEASURES: dict[str, dict[str, float]] = {
    "mean_flow": {"QE_MA": _CUBIC_FOOT, "Q0001E": _CUBIC_FOOT, "DIS_AV_CMS": 1, "mean_flow_m3s": 1, "flow_m3s": 1},
    "drainage_area": {
        "DivDASqKM": 1,
        "TotDASqKM": 1,
        "UPLAND_SKM": 1,
        "usarea_km2": 1,
        "drainage_area_km2": 1,
        "drain_km2": 1,
    },
    "slope": {"slope": 1, "bed_slope": 1},
}


@dataclass(frozen=True)
class Joining:
    """What the user says of how lines join. `outlets` are points in the layer's own CRS."""

    id_column: str | None = None
    downstream_column: str | None = None
    outlets: Sequence[tuple[float, float]] | None = None
    within: float = 1.0


def read_flowlines(layer: Layer, joining: Joining, dem: Raster | None, map_crs: object) -> Network:
    features = read_features(layer, "LineString")
    source_crs, tell = features.crs, Teller(layer.name, features, "rivers")
    is_line = features.geom_type.isin(["LineString", "MultiLineString"]) & ~features.is_empty
    features = tell.skip(features, ~is_line, "with no line")
    features = to_map_crs(features.set_geometry(features.force_2d().line_merge()), layer.name, map_crs)
    nodes = _stated_nodes(features, layer.name, joining)
    if nodes is None:
        features = _split_at_junctions(features.explode(), joining.within)
    elif (broken := features.geom_type != "LineString").any():
        tell("had gaps, which were bridged", features.index[broken])
        features.loc[broken, "geometry"] = [
            shapely.linestrings(shapely.get_coordinates(line)) for line in features.geometry[broken]
        ]
    lines = features.geometry.to_numpy()
    if nodes is None:
        features = tell.skip(features, features.length == 0, "with no length")
        outlets = (
            gpd.GeoSeries(shapely.points(joining.outlets), crs=source_crs).to_crs(features.crs)
            if joining.outlets
            else None
        )
        nodes, backward = _joined_by_ends(features, layer.name, joining.within, outlets, dem)
        lines = features.geometry.to_numpy()
    else:
        backward = _drawn_backward(lines, nodes)
    features = features.set_geometry(np.where(backward, shapely.reverse(lines), lines), crs=features.crs)
    features.attrs["source_crs"] = source_crs
    return Network(
        layer.name,
        features,
        nodes,
        **{name: _measure(features, units, layer.name) for name, units in _MEASURES.items()},
    )


def _measure(features: pd.DataFrame, units: dict[str, float], file: str) -> np.ndarray:
    """Negative values, such as NHDPlus's -9998, mean that none is known."""
    for name, factor in units.items():
        if heading := find_column(features, [name]):
            values = numbers(features[heading], f"{file}, column '{heading}'").to_numpy()
            return np.where(values < 0, np.nan, values * factor)
    *_, long, short = ["", *units]
    for heading in features:
        # A shapefile cuts names to ten letters, and with them the unit.
        if len(heading) >= 8 and long.startswith(heading.casefold()):
            warn(f"{file}: '{heading}' states no unit, and is not used. If its unit fits, name it {short}.")
    return np.full(len(features), np.nan)


def _stated_nodes(features: pd.DataFrame, file: str, joining: Joining) -> np.ndarray | None:
    """The node at the top of each line and that at its foot, as two rows, if the columns say."""

    def codes(*headings: str) -> pd.Series:
        cells = pd.concat([features[heading] for heading in headings], ignore_index=True)
        return cells.map(lambda cell: None if pd.isna(cell) else str(cell).strip().removesuffix(".0") or None)

    pairs: list = [[find_column(features, [name]) for name in pair] for pair in _ID_PAIRS]
    if joining.id_column or joining.downstream_column:
        if not (joining.id_column and joining.downstream_column):
            raise InputError("landscape.rivers needs both id_column and downstream_column, or neither.")
        pairs = [[require_column(features, name, file) for name in (joining.id_column, joining.downstream_column)]]
    elif (top := find_column(features, ["FromNode"])) and (foot := find_column(features, ["ToNode"])):
        nodes = pd.factorize(codes(top, foot))[0].reshape(2, -1)
        if (nodes >= 0).all():
            return nodes
    for own, downstream in filter(all, pairs):
        ids = pd.Index(codes(own))
        if ids.has_duplicates or ids.hasnans:
            raise InputError(
                f"{file}: '{own}' must name each line once, but record "
                f"{listing(features.index[ids.duplicated() | ids.isna()])} does not."
            )
        following, every = ids.get_indexer(codes(downstream)), np.arange(len(ids))
        lost = (following < 0) & ~codes(downstream).fillna("0").str.fullmatch(r"0|-\d+").to_numpy()
        if lost.any() and (following < 0).sum() > 1:
            warn(
                f"{file}: record {listing(features.index[lost])} drains to an id that is not in '{own}', and so is "
                "one of several outlets."
            )
        return np.array([every, np.where(following < 0, every + len(ids), following)])
    return None


def _ends(lines: np.ndarray) -> np.ndarray:
    return np.array([shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1)])


def _drawn_backward(lines: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """A line is drawn upstream if its start lies nearer the next line, or its end nearer the one before."""
    evidence, points = np.zeros(len(lines)), shapely.points(_ends(lines))
    for own, other, sign in ((1, 0, 1), (0, 1, -1)):
        neighbour = pd.Series(np.arange(len(lines)), nodes[other]).groupby(level=0).first().reindex(nodes[own])
        known = neighbour.notna().to_numpy()
        start, end = shapely.distance(points[:, known], lines[neighbour[known].astype(int)])
        evidence[known] += sign * (end - start)
    return evidence > 0


def _split_at_junctions(features: gpd.GeoDataFrame, within: float) -> gpd.GeoDataFrame:
    """Cut a line wherever another ends on it."""
    lines = features.geometry.to_numpy()
    points = shapely.points(_ends(lines).reshape(-1, 2))
    point, line = shapely.STRtree(lines).query(points, "dwithin", within)
    along = shapely.line_locate_point(lines[line], points[point])
    inner = (along > 2 * within) & (along < shapely.length(lines[line]) - 2 * within)
    pieces = [[whole] for whole in lines]
    for index, cuts in pd.Series(along[inner].round(2)).groupby(line[inner]):
        stops = [0, *np.unique(cuts), lines[index].length]
        pieces[index] = [shapely.ops.substring(lines[index], start, end) for start, end in pairwise(stops)]
    rows = np.repeat(np.arange(len(lines)), [len(some) for some in pieces])
    return features.iloc[rows].set_geometry([piece for some in pieces for piece in some], crs=features.crs)


def _joined_by_ends(
    features: gpd.GeoDataFrame, file: str, within: float, outlets: gpd.GeoSeries | None, dem: Raster | None
) -> tuple[np.ndarray, np.ndarray]:
    """The nodes, and which lines run against the flow. Without outlets or a DEM, lines flow as they are drawn."""
    points = _ends(features.geometry.to_numpy()).reshape(-1, 2)
    near = KDTree(points).query_pairs(3 * within, output_type="ndarray").T
    count, node = connected_components(coo_array((np.ones(near.shape[1]), near), (len(points),) * 2), directed=False)
    nodes = node.reshape(2, -1)
    graph = coo_array((features.length.to_numpy(), nodes), (count, count)).tocsr()
    basin = connected_components(graph, directed=False)[1]
    if outlets is not None:
        mouths = node[KDTree(points).query(outlets.get_coordinates())[1]]
    elif dem is not None:
        heights = pd.Series(dem.at(features.crs, *points.T), node).dropna()
        tips = heights[np.bincount(node)[heights.index] == 1]
        mouths = tips.groupby(basin[tips.index]).idxmin().to_numpy()
    else:
        mouths = np.empty(0, int)
    distance = dijkstra(graph, directed=False, indices=mouths, min_only=True) if len(mouths) else np.full(count, np.inf)
    backward = distance[nodes[0]] < distance[nodes[1]]
    nodes = np.where(backward, nodes[::-1], nodes)

    sinks = np.setdiff1d(nodes[1], nodes[0])
    sinks = sinks[np.isinf(distance[sinks])]
    doubtful = np.isin(nodes[1], sinks[np.bincount(basin[sinks], minlength=count)[basin[sinks]] > 1])
    if doubtful.any():
        raise InputError(
            f"{file}: cannot tell which way record {listing(features.index[doubtful].unique())} flows, because as "
            "drawn each ends the same river. Reverse the wrong ones, or give landscape.rivers.outlets or landscape.dem."
        )
    return nodes, backward
