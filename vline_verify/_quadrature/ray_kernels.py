"""Split a V-line's branch or a cone into weighted rays, over just the directions in which a ball can be seen.

Everything has three coordinates; a layout in the plane has z = 0.
"""

import math

from .._base.arguments import Array
from .._base.compiling import compiled
from .._phantoms.chords import Vector, cross, dot, mix, raised, vector
from .rays import MOST_RAYS, Fan

# The columns of a beam. A side of ±1 is one branch in the plane or a single ray, and 0 is a whole cone.
VERTEX, AXIS, NORMAL, BLUR, ANGLE, SPREAD, SIDE, COUNT = 0, 3, 6, 9, 12, 13, 14, 15
# The widest arc, in radians, that one Gauss rule spans.
_WIDEST_PANEL = 1.3
# A vertex in the plane of the image is lifted by this share of its distance, since no ray would meet the plane.
_LIFT = 1e-6
# A plane that is seen from the side gets at most this many times the panels.
_MOST_FORESHORTENING = 4.0

# These kernels make no arrays, so they need not count references, which would take most of their time.
part = compiled(_nrt=False, fastmath={"contract", "arcp", "reassoc"})


@part
def cast(beam: Array, centre: Vector, reach: float, detail: float, fan: Fan, rays: Array) -> int:
    """Fills rows (heading, weight) for the ball about `centre`, with panels that are `detail` wide there.

    On one plane in space, the weight includes the area that the solid angle covers, over ℓ².
    """
    axis, angle, spread, side = vector(beam, AXIS), beam[ANGLE], beam[SPREAD], beam[SIDE]
    sideways = -side * axis[1], side * axis[0], 0.0
    if side and not spread:
        return _add(rays, 0, beam, fan, mix(math.cos(angle), axis, math.sin(angle), sideways), 1.0)

    sight = mix(1.0, centre, -1.0, vector(beam, VERTEX))
    distance = math.sqrt(dot(sight, sight))
    aperture = math.asin(reach / distance) if distance > reach else 2 * math.pi
    outward = sideways if side else towards(axis, sight)
    bearing = math.atan2(dot(sight, outward), dot(sight, axis))
    if bearing < -math.pi / 2:
        bearing += 2 * math.pi
    lower = max(angle + fan.first * spread, bearing - aperture, 0.0)
    width = min(angle + fan.last * spread, bearing + aperture, math.pi) - lower
    if width < 0:
        return 0

    panel = min(detail / max(math.sqrt(max(distance**2 - reach**2, 0.0)), reach), _WIDEST_PANEL)
    across = panel
    if fan.on_plane:
        across *= max(abs(height(beam, fan, distance)) / distance, 1 / _MOST_FORESHORTENING)
    nodes = fan.across.shape[1] if spread else 1
    most = MOST_RAYS if side else int(math.sqrt(MOST_RAYS))
    panels = min(max(1, math.ceil(width / across)), most // nodes)
    count = 0
    for step in range(panels * nodes):
        delta, weight = angle, 1.0
        if spread:
            start = lower + width * (step // nodes) / panels
            delta = start + width / panels * fan.across[0, step % nodes]
            weight = _response(fan, step % nodes, (start - angle) / spread, width / panels / spread)
        if side:
            count = _add(rays, count, beam, fan, mix(math.cos(delta), axis, math.sin(delta), outward), weight)
            continue
        arc, room = _visible_arc(delta, bearing, aperture), count + MOST_RAYS // (panels * nodes)
        ring = delta, weight * math.sin(delta), max(math.sin(delta) / panel, 0.5 / _WIDEST_PANEL), room
        if fan.on_plane:
            count = _ring_on_plane(rays, count, beam, fan, outward, ring, arc, (distance, reach, detail))
        else:
            count = _ring(rays, count, beam, fan, outward, ring, -arc, arc)
    return count


@part
def height(beam: Array, fan: Fan, distance: float) -> float:
    """Of the image's plane above the vertex, along the plane's normal."""
    above = fan.height - dot(fan.plane, vector(beam, VERTEX))
    return math.copysign(max(abs(above), _LIFT * distance), above)


@part
def towards(axis: Vector, sight: Vector) -> Vector:
    """The unit vector across the axis that points along `sight`, or any one if that lies on the axis."""
    normal = cross(axis, sight)
    if dot(normal, normal) <= 1e-24 * dot(sight, sight):
        normal = cross(axis, (1.0, 0.0, 0.0) if abs(axis[0]) < 0.7 else (0.0, 1.0, 0.0))
    outward = cross(normal, axis)
    return mix(1 / math.sqrt(dot(outward, outward)), outward, 0.0, outward)


@part
def variance(beam: Array, length: float) -> float:
    return max(beam[BLUR] + length * (beam[BLUR + 1] + length * beam[BLUR + 2]), 0.0)


@part
def obliquity(beam: Array, fan: Fan, heading: Vector) -> float:
    return raised(abs(dot(vector(beam, NORMAL), heading)), fan.cosine)


@part
def _add(rays: Array, count: int, beam: Array, fan: Fan, heading: Vector, weight: float) -> int:
    rays[count, 0], rays[count, 1], rays[count, 2] = heading
    rays[count, 3] = weight * obliquity(beam, fan, heading)
    return count + 1


@part
def _response(fan: Fan, node: int, start: float, width: float) -> float:
    """∫ h(u)·L(u) du over a panel, with L the node's Lagrange polynomial. So h need not be smooth."""
    cells = len(fan.lagrange)
    total, before = 0.0, _cumulative(fan, start)
    for cell in range(cells):
        after = _cumulative(fan, start + width * (cell + 1) / cells)
        total += (after - before) * fan.lagrange[cell, node]
        before = after
    return total


@part
def _cumulative(fan: Fan, u: float) -> float:
    steps = len(fan.cumulative) - 1
    place = min(max((u - fan.first) * (steps / (fan.last - fan.first)), 0.0), steps)
    row = min(int(place), steps - 1)
    return fan.cumulative[row] + (place - row) * (fan.cumulative[row + 1] - fan.cumulative[row])


@part
def _visible_arc(delta: float, bearing: float, aperture: float) -> float:
    """Half the arc of a cone that lies within `aperture` of the ball's centre, by the spherical law of cosines."""
    excess = math.cos(min(aperture, math.pi)) - math.cos(delta) * math.cos(bearing)
    scale = math.sin(delta) * math.sin(bearing)
    if excess <= -scale:
        return math.pi
    return math.acos(excess / scale) if excess < scale else 0.0


# A cone's opening, the weight of one radian around it, the panels for each radian, and the row at which it must end.
Ring = tuple[float, float, float, int]


@part
def _ring(
    rays: Array, count: int, beam: Array, fan: Fan, outward: Vector, ring: Ring, first: float, last: float
) -> int:
    """The rays from the azimuth `first` to `last`, counted from `outward`."""
    if last <= first:
        return count
    delta, weight, density, room = ring
    axis, nodes = vector(beam, AXIS), fan.around.shape[1]
    normal, sine, cosine = cross(axis, outward), math.sin(delta), math.cos(delta)
    panels = min(math.ceil((last - first) * density), (room - count) // nodes)
    for step in range(panels * nodes):
        theta = first + (last - first) * (step // nodes + fan.around[0, step % nodes]) / panels
        heading = mix(cosine, axis, sine, mix(math.cos(theta), outward, math.sin(theta), normal))
        count = _add(
            rays, count, beam, fan, heading, weight * (last - first) / panels * fan.around[1, step % nodes]
        )
    return count


@part
def _ring_on_plane(
    rays: Array,
    count: int,
    beam: Array,
    fan: Fan,
    outward: Vector,
    ring: Ring,
    arc: float,
    ball: tuple[float, float, float],
) -> int:
    """Only the rays that meet the plane at the ball's distance. Seen from the plane's side, these arcs are narrow."""
    distance, reach, detail = ball
    delta, weight, density, room = ring
    axis, above = vector(beam, AXIS), height(beam, fan, distance)
    up = mix(math.copysign(1.0, above), fan.plane, 0.0, axis)
    # A ray at the azimuth θ climbs by mean + swing·cos(θ − steepest) for each unit of ℓ.
    x, y = dot(up, outward), dot(up, cross(axis, outward))
    mean, swing, steepest = (
        math.cos(delta) * dot(up, axis),
        math.sin(delta) * math.hypot(x, y),
        math.atan2(y, x),
    )
    most, least = abs(above) / max(distance - reach, abs(above)), abs(above) / (distance + reach)
    near = math.acos(min(max((most - mean) / max(swing, 1e-300), -1.0), 1.0))
    far = math.acos(min(max((least - mean) / max(swing, 1e-300), -1.0), 1.0))
    if far <= near:
        return count
    # Each arc may cross the whole ball, however narrow it is.
    ring, start = (delta, weight, max(density, 2 * reach / detail / (far - near)), room), count
    for middle in (steepest - 2 * math.pi, steepest, steepest + 2 * math.pi):
        for first, last in (middle - far, middle - near), (middle + near, middle + far):
            count = _ring(rays, count, beam, fan, outward, ring, max(first, -arc), min(last, arc))
    for row in range(start, count):
        rays[row, 3] /= abs(dot(up, vector(rays[row], 0)))
    return count
