"""Patterns as SVG. Every text in them is escaped."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from html import escape
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from ..syntax.tree import Edge, Key, Pattern
from ..syntax.unparse import unparse_labels

MOST_DRAWN_NODES, _MOST_UNTANGLED_NODES = 250, 12
_RADIUS, _LINE_HEIGHT, _LONGEST_LINE = 17, 13, 28
_FILLS = ("#cfe3f7", "#fbdcb9", "#cdeccf", "#f5cfd4", "#ded4f2", "#f3ecb8", "#c9ecec")
_Points = NDArray[np.float64]


@dataclass
class Diagram:
    # Each node's labels, by its variable or key.
    nodes: dict[Key, str] = field(default_factory=dict)
    # Source, target, whether it is directed, its variable or key, and its type.
    edges: list[tuple[Key, Key, bool, Key, str]] = field(default_factory=list)

    @staticmethod
    def of(patterns: Iterable[Pattern]) -> "Diagram":
        diagram = Diagram()
        for path in (path for pattern in patterns for path in pattern.paths):
            for node in path.nodes:
                labels = "" if node.labels is None else ":" + unparse_labels(node.labels)
                diagram.nodes[node.key] = diagram.nodes.get(node.key) or labels
            for left, link, right in zip(path.nodes, path.edges, path.nodes[1:], strict=False):
                # A quantified part is drawn as its first edge, with its bounds.
                edge = link if isinstance(link, Edge) else link.body.edges[0]
                assert isinstance(edge, Edge)
                source, target = (right, left) if edge.direction == "left" else (left, right)
                kind = "" if edge.labels is None else ":" + unparse_labels(edge.labels)
                if not isinstance(link, Edge):
                    kind += " …" * (len(link.body.edges) > 1)
                    kind += f"*{link.least}..{'' if link.most is None else link.most}"
                directed = edge.direction != "either"
                diagram.edges.append((source.key, target.key, directed, edge.key, kind))
        return diagram

    def svg(self, notes: Mapping[Key, Sequence[str]] | None = None) -> str:
        """`notes` are further lines under some nodes and on some edges."""
        if len(self.nodes) > MOST_DRAWN_NODES:
            note = _lines(0, 0, [f"{len(self.nodes):,} nodes: too many"])
            return _framed(np.zeros((1, 2)), [note], 90)
        notes, keys = notes or {}, list(self.nodes)
        pairs = [(keys.index(source), keys.index(target)) for source, target, *_ in self.edges]
        worded = bool(notes) or any(self.nodes.values()) or any(edge[4] for edge in self.edges)
        points = _layout(len(keys), tuple(pairs)) * ([230, 190] if notes else 130 if worded else 70)
        parts, totals, seen = [], Counter(map(frozenset, pairs)), Counter[frozenset[int]]()
        for pair, (_, _, directed, key, kind) in zip(pairs, self.edges, strict=True):
            ends = frozenset(pair)
            seen[ends] += 1
            lane = (seen[ends] - (totals[ends] + 1) / 2) * (1 if pair[0] < pair[1] else -1)
            words = [_name(key) + kind, *notes.get(key, ())]
            loop = seen[ends] if len(ends) == 1 else 0
            parts.append(_edge(points[pair[0]], points[pair[1]], lane, loop, directed, words))
        kinds = list(dict.fromkeys(self.nodes.values()))
        for node, (key, (x, y)) in enumerate(zip(keys, points, strict=True)):
            fill = _FILLS[kinds.index(self.nodes[key]) % len(_FILLS)]
            name = _name(key)
            inside, beside = (name, []) if len(name) <= 4 else ("", [name])
            beside = list(filter(None, [*beside, self.nodes[key], *notes.get(key, ())]))
            parts += [
                f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{_RADIUS}" fill="{fill}" stroke="#456"/>',
                _lines(x, y + 4, [inside], halo=False),
                _lines(x, y + _first_baseline(node, points, pairs, len(beside)), beside),
            ]
        has_loops = any(source == target for source, target in pairs)
        return _framed(points, parts, 85 if notes else 60 if worded or has_loops else 24)


def _name(key: Key) -> str:
    return key if isinstance(key, str) else ""


def _first_baseline(
    node: int, points: _Points, pairs: Sequence[tuple[int, int]], lines: int
) -> int:
    """From the node's centre. Its words go below it, or above if that keeps them off an edge."""
    gaps = [points[s + t - node] - points[node] for s, t in pairs if node in (s, t)]
    if not any(y > abs(x) for x, y in gaps):
        return _RADIUS + _LINE_HEIGHT
    if not any(-y >= abs(x) for x, y in gaps):
        return -_RADIUS - 5 - (lines - 1) * _LINE_HEIGHT
    return _RADIUS + 2 * _LINE_HEIGHT  # past an arrow's head


@lru_cache(maxsize=64)
def _layout(size: int, pairs: tuple[tuple[int, int], ...]) -> _Points:
    """Edges of about length one, with the long side across. Of a few tries, the least tangled."""
    distances = np.where(np.eye(size), 0, np.inf)
    for source, target in pairs:
        distances[source, target] = distances[target, source] = source != target
    for middle in range(size):
        distances = np.minimum(distances, distances[:, [middle]] + distances[[middle]])
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() + 1
    turns = (np.arange(size) - 0.5) * 2 * math.pi / size
    circle = np.column_stack([-np.cos(turns), -np.sin(turns)]) * math.sqrt(size)
    others = np.random.default_rng(0).normal(size=(8, size, 2))
    points = _relaxed(circle, distances)
    for start in others if size <= _MOST_UNTANGLED_NODES else ():
        if _tangles(points, pairs):
            tried = _relaxed(start, distances)
            points = tried if _tangles(tried, pairs) < _tangles(points, pairs) else points
    points -= points.mean(0)
    _, spread, axes = np.linalg.svd(points)
    turned: _Points = points @ axes.T if size > 1 and spread[0] > 1.2 * spread[1] else points
    return turned * (-1 if turned[0, 0] > 0 else 1)


def _relaxed(points: _Points, distances: _Points) -> _Points:
    """Stress majorisation."""
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    for _ in range(100 if len(points) > 1 else 0):
        gaps = points[:, None] - points[None]
        units = gaps / np.maximum(np.linalg.norm(gaps, axis=2, keepdims=True), 1e-9)
        wanted = points[None] + distances[..., None] * units
        points = (points + (weights[..., None] * wanted).sum(1) / weights.sum(1)[:, None]) / 2
    return points


def _tangles(points: _Points, pairs: Sequence[tuple[int, int]]) -> int:
    """The edges that cross, and far worse, the nodes that touch."""
    places = [complex(x, y) for x, y in points]

    def parts(edge: tuple[int, int], other: tuple[int, int]) -> bool:
        start, along = places[edge[0]], (places[edge[1]] - places[edge[0]]).conjugate()
        return math.prod(((places[end] - start) * along).imag for end in other) < -1e-9

    touching = sum(abs(one - other) < 0.55 for one, other in combinations(places, 2))
    return 10 * touching + sum(parts(a, b) and parts(b, a) for a, b in combinations(pairs, 2))


def _edge(
    start: _Points, end: _Points, lane: float, loop: int, directed: bool, words: Sequence[str]
) -> str:
    if loop:
        reach = 28 + 14 * loop
        controls = [start + np.array([side * reach * 0.7, -reach]) for side in (-1, 1)]
        middle = start + np.array([0, -reach * 0.8 - 6])
    else:
        along = (end - start) / max(float(np.linalg.norm(end - start)), 1e-9)
        bend = np.array([-along[1], along[0]]) * lane * 40
        controls = [start + (end - start) * share + bend for share in (1 / 3, 2 / 3)]
        middle = (start + end) / 2 + bend * 0.75
    first, last = (
        (control - centre) / max(float(np.linalg.norm(control - centre)), 1e-9)
        for centre, control in zip((start, end), controls, strict=True)
    )
    tip, side = end + last * _RADIUS, np.array([-last[1], last[0]]) * 4
    curve = f"M{_xy(start + first * _RADIUS)} C{_xy(*controls, tip)}"
    head = f'<polygon points="{_xy(tip, tip + last * 10 + side, tip + last * 10 - side)}"/>'
    shown = list(filter(None, words))
    label = _lines(middle[0], middle[1] + 4 - (len(shown) - 1) * _LINE_HEIGHT / 2, shown)
    return f'<path d="{curve}" fill="none" stroke="#456"/>{head * directed}{label}'


def _xy(*points: _Points) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _lines(x: float, y: float, lines: Iterable[str], halo: bool = True) -> str:
    style = ' stroke="#fff" stroke-width="4" paint-order="stroke"' * halo
    return "".join(
        f'<text x="{x:.0f}" y="{y + row * _LINE_HEIGHT:.0f}"{style}>{escape(_short(line))}</text>'
        for row, line in enumerate(filter(None, lines))
    )


def _short(line: str) -> str:
    line = "".join(each if each.isprintable() else " " for each in line[: _LONGEST_LINE + 1])
    return line if len(line) <= _LONGEST_LINE else line[: _LONGEST_LINE - 1] + "…"


def _framed(points: _Points, parts: Sequence[str], margin: float) -> str:
    (left, top), (width, height) = points.min(0) - margin, np.ptp(points, axis=0) + 2 * margin
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{width:.0f}" '
        f'height="{height:.0f}" viewBox="{left:.0f} {top:.0f} {width:.0f} {height:.0f}" '
        'style="background:#fff" font-family="sans-serif" font-size="11" text-anchor="middle" '
        f'fill="#234">{"".join(parts)}</svg>'
    )
