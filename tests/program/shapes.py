"""Prisms and bodies of revolution as STL files and decks, and frames that turn them off the axes."""
import math

import numpy as np


class Frame:
    """A seeded rotation. The third of its axes is the bodies' own."""

    def __init__(self, seed):
        q, _ = np.linalg.qr(np.random.default_rng(seed).standard_normal((3, 3)))
        self.axes = np.eye(3) if seed is None else q * np.linalg.det(q)

    def along(self, k):
        """The formula of a coordinate."""
        return "({:.17g} * x + {:.17g} * y + {:.17g} * z)".format(*self.axes[k])

    def radius(self):
        return f"sqrt({self.along(0)}^2 + {self.along(1)}^2)"

    def to_model(self, local):
        return np.asarray(local) @ self.axes

    def text(self, local, separator=", "):
        return separator.join(f"{value:.17g}" for value in self.to_model(local))


def revolved_stl(outline, segments, frame):
    """The body that a closed outline of (radius, height), anticlockwise, sweeps out."""
    def corner(point, step):
        angle = 2 * math.pi * (step % segments) / segments
        return frame.text([point[0] * math.cos(angle), point[0] * math.sin(angle), point[1]], " ")

    facets = []
    for a, b in zip(outline, outline[1:] + outline[:1]):
        for i in range(segments):
            for triangle, radius in (((a, i), (a, i + 1), (b, i + 1)), a[0]), (((a, i), (b, i + 1), (b, i)), b[0]):
                if radius > 0:
                    facets.append([corner(*at) for at in triangle])
    return stl_text(facets)


def stl_text(facets):
    lines = [line for corners in facets for line in (
        "facet normal 0 0 0", "outer loop", *(f"vertex {corner}" for corner in corners), "endloop", "endfacet")]
    return "\n".join(["solid shape", *lines, "endsolid\n"])


def prism_stl(outline, length, frame):
    """The outline must be visible from its first point."""
    facets = [[(*point, height) for point in (outline[0], a, b)]
              for a, b in zip(outline[1:], outline[2:]) for height in (0, length)]
    for a, b in zip(outline, outline[1:] + outline[:1]):
        facets += [[(*a, 0), (*b, 0), (*b, length)], [(*a, 0), (*b, length), (*a, length)]]
    return stl_text([[frame.text(corner, " ") for corner in facet] for facet in facets])


def tube_stl(inner, outer, length, segments, frame):
    return revolved_stl([(inner, 0), (outer, 0), (outer, length), (inner, length)], segments, frame)


def tube_deck(name, radii, heights, segments, frame, first=1):
    """The nodes and bricks of a tube, in the element set `name`."""
    def node(i, j, k):
        return first + i + len(radii) * (j % segments + segments * k)

    lines = ["*Node"]
    for k, height in enumerate(heights):
        for j in range(segments):
            angle = 2 * math.pi * j / segments
            lines += [f"{node(i, j, k)}, {frame.text([r * math.cos(angle), r * math.sin(angle), height])}"
                      for i, r in enumerate(radii)]
    lines.append(f"*Element, type=C3D8, elset={name}")
    for i, j, k in np.ndindex(len(radii) - 1, segments, len(heights) - 1):
        corners = [node(i + a, j + b, k + c) for c in (0, 1) for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))]
        lines.append(", ".join(map(str, [node(i, j, k), *corners])))
    return "\n".join(lines) + "\n"
