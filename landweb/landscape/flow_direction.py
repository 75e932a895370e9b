"""Which bare lines are drawn against the flow, once the mouths are known."""

import numpy as np
import shapely
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import spsolve

from landweb.landscape.courses import Courses, groups_of, in_loops

_SEEPAGE = 1e-6
"""What every node adds, where a source adds 1. It gives a direction to rings that no source feeds."""


def against_the_flow(courses: Courses, mouths: np.ndarray, is_two_way: np.ndarray | None = None) -> np.ndarray:
    """The lines to turn so that each river with a mouth drains to it. Those that can flow as drawn do."""
    is_mouth = np.isin(np.arange(courses.node_count), mouths)
    is_suspect = (courses.is_sink != is_mouth) | in_loops(courses.nodes, courses.node_count)
    is_suspect |= _spring_in_mid_channel(courses)
    if is_two_way is not None:
        is_suspect[courses.tops[is_two_way]] = True
    to_mend = np.isin(courses.rivers, np.intersect1d(courses.rivers[is_suspect], courses.rivers[mouths]))
    if not to_mend.any():
        return np.zeros(len(courses.lines), bool)
    level = _water_levels(courses, to_mend & ~is_mouth)
    runs_uphill = level[courses.tops] < level[courses.feet]

    # A channel between two braids may flow either way, so lines are turned only where they do harm as drawn.
    cluster = groups_of(courses.nodes[:, runs_uphill], courses.node_count)
    may_be_source = ~np.isin(np.arange(courses.node_count), np.where(runs_uphill, courses.tops, courses.feet))
    backward = np.zeros(len(courses.lines), bool)
    while True:
        nodes = np.where(backward, courses.nodes[::-1], courses.nodes)
        is_harmed = _are_harmed(nodes, is_mouth, may_be_source)
        turning = runs_uphill & ~backward & np.isin(cluster[courses.tops], cluster[is_harmed])
        if not turning.any():
            return backward
        backward |= turning


def _spring_in_mid_channel(courses: Courses) -> np.ndarray:
    """The nodes that two lines leave back to back. The arms of a river that begins with a fork leave side by side."""
    is_double_source = courses.is_source & (courses.leaving == 2)
    arms = courses.only(is_double_source[courses.tops])
    headings = shapely.get_coordinates(shapely.get_point(arms.lines, 1)) - courses.places[arms.tops]
    by_node = headings[np.argsort(arms.tops)]
    is_double_source[is_double_source] = (by_node[::2] * by_node[1::2]).sum(axis=1) <= 0
    return is_double_source


def _water_levels(courses: Courses, is_free: np.ndarray) -> np.ndarray:
    """The levels at which water would seep from the tips to the nodes that are not free, whose level is 0.

    Unlike the distance to the mouth, these never peak in the middle of a long side channel.
    """
    conductance = coo_array((1 / np.maximum(courses.lengths, 1), courses.nodes), (courses.node_count,) * 2)
    conductance = conductance + conductance.T
    balance = (diags_array(conductance.sum(axis=1)) - conductance).tocsr()
    free, level = np.flatnonzero(is_free), np.zeros(courses.node_count)
    if len(free):
        level[free] = spsolve(balance[free][:, free].tocsc(), courses.is_tip[free] + _SEEPAGE)
    return level


def _are_harmed(nodes: np.ndarray, is_mouth: np.ndarray, may_be_source: np.ndarray) -> np.ndarray:
    """The nodes at which water is trapped, leaves a mouth, springs up in mid-channel or goes round."""
    leaving, entering = (np.bincount(end, minlength=len(is_mouth)) for end in nodes)
    return ((leaving == 0) != is_mouth) | ((entering == 0) & ~may_be_source) | in_loops(nodes, len(is_mouth))
