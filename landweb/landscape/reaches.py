"""A river network's lines, put in order and cut into reaches."""

import graphlib
from collections import defaultdict
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely.ops

from landweb.landscape.build import FeatureLayer
from landweb.messages import InputError, counted, listing, warn

MOST_REACHES = 1_000_000

_LEAST_LENGTH = 0.01


@dataclass(frozen=True)
class Network:
    """Lines that run downstream, from the nodes in one row of `nodes` to those in the other. NaN is unknown."""

    name: str
    features: gpd.GeoDataFrame
    nodes: np.ndarray
    mean_flow: np.ndarray
    drainage_area: np.ndarray
    slope: np.ndarray


def upstream_first(nodes: np.ndarray) -> np.ndarray:
    """The lines in an order in which each comes after all that feed it. A loop raises graphlib.CycleError."""
    entering = defaultdict(list)
    for line, foot in enumerate(nodes[1].tolist()):
        entering[foot].append(line)
    feeders = {line: entering[top] for line, top in enumerate(nodes[0].tolist())}
    return np.array(list(graphlib.TopologicalSorter(feeders).static_order()))


def cut_into_reaches(network: Network, longest: float) -> FeatureLayer:
    features, (tops, feet) = network.features, network.nodes
    try:
        order = upstream_first(network.nodes)
    except graphlib.CycleError as error:
        records = listing(features.index[sorted(set(error.args[1]))], 20)
        raise InputError(f"{network.name}: record {records} flow in a loop. Reverse or remove one of them.") from None
    length = np.maximum(features.length.to_numpy(), _LEAST_LENGTH)
    flow, area = (
        _filled(values, network, order, name)
        for name, values in (("mean flow", network.mean_flow), ("drainage area", network.drainage_area))
    )
    weight = pd.Series(np.nan_to_num(area if np.isnan(flow).all() else flow) + 1e-12)
    share = (weight / weight.groupby(tops).transform("sum")).to_numpy()
    gathered, below, sources = np.zeros(network.nodes.max() + 1), np.zeros(network.nodes.max() + 1), np.zeros(len(tops))
    for line in order:
        sources[line] = (gathered[tops[line]] or 1) * share[line]
        gathered[feet[line]] += sources[line]
    for line in order[::-1]:
        below[tops[line]] += share[line] * (below[feet[line]] + length[line])

    counts = np.ceil(length / longest - 1e-6).astype(int).clip(1)
    if counts.sum() > MOST_REACHES:
        raise InputError(
            f"That makes {counts.sum():,} reaches, and the limit is {MOST_REACHES:,}. Raise landscape.longest_reach."
        )
    line = np.repeat(np.arange(len(counts)), counts)
    place, piece = np.arange(len(line)) - np.repeat(np.cumsum(counts) - counts, counts), (length / counts)[line]
    inner = len(gathered) + np.arange(len(line))
    shapes = [
        whole if count == 1 else shapely.ops.substring(whole, number * size, (number + 1) * size)
        for whole, count, number, size in zip(
            features.geometry.to_numpy()[line], counts[line], place, piece, strict=True
        )
    ]
    reaches = features.iloc[line].set_geometry(shapes, crs=features.crs).assign(source_record=features.index[line])
    reaches.attrs = features.attrs
    measured = {
        "length": (piece, "length of the reach", "m", "length_m"),
        "top_node": (np.where(place == 0, tops[line], inner), "junction at its upper end", "1", "top_node"),
        "foot_node": (
            np.where(place == counts[line] - 1, feet[line], inner + 1),
            "junction at its lower end",
            "1",
            "foot_node",
        ),
        "fork_share": (
            np.where(place == 0, share[line], 1.0),
            "its share of the water at its upper end",
            "1",
            "fork_share",
        ),
        "distance_to_outlet": (
            (below[feet] + length)[line] - (place + 0.5) * piece,
            "from its middle to the outlet",
            "m",
            "distance_to_outlet_m",
        ),
        "headwaters": (sources[line], "sources that feed it", "1", "headwaters"),
        "mean_flow": (flow[line], "mean discharge", "m3 s-1", "mean_flow_m3s"),
        "drainage_area": (area[line], "area that drains to it", "km2", "drainage_area_km2"),
        "bed_slope": (_filled(network.slope, network, order, "slope")[line], "slope", "1", "bed_slope"),
    }
    return FeatureLayer(reaches.reset_index(drop=True), measured)


def _filled(values: np.ndarray, network: Network, order: np.ndarray, name: str) -> np.ndarray:
    """Gaps take the largest value of the lines above them, or else the network's median slope or least flow."""
    gaps = np.isnan(values)
    if gaps.all() or not gaps.any():
        return values
    warn(
        f"{network.name}: {counted(int(gaps.sum()), 'record')} had no {name}, and took a neighbour's: "
        f"{listing(network.features.index[gaps])}."
    )
    values, (tops, feet) = values.copy(), network.nodes
    fallback = np.nanmedian(values) if name == "slope" else values[values > 0].min(initial=np.nanmax(values))
    for line in order[gaps[order]]:
        above = values[feet == tops[line]]
        values[line] = above.max() if len(above) else fallback
    return values
