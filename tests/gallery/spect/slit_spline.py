"""List-mode slit-slat SPECT (a pinhole in the plane, 1/distance): B-splines and Simpson's rule; forward only."""

import numpy as np
from scipy.integrate import cumulative_trapezoid, simpson
from scipy.ndimage import map_coordinates

LOW, HIGH = np.array([0.0, 0.0]), np.array([22.0, 18.0])  # cm; the pixels are oblong
RING, SLITS, EVENTS = 17.0, 13, 700
POWER = -1
ORDER = 3


def events():
    rng = np.random.default_rng(140)
    bearing = 2 * np.pi * rng.integers(SLITS, size=EVENTS) / SLITS
    incidence = rng.uniform(-0.66, 0.66, EVENTS)
    slit = (LOW + HIGH) / 2 + RING * np.stack([np.cos(bearing), np.sin(bearing)], -1)
    heading = -np.stack([np.cos(bearing + incidence), np.sin(bearing + incidence)], -1)
    return slit, heading, np.cos(incidence) ** 2


def layout(size):
    fraction = (np.moveaxis(np.indices((size, size)), 0, -1) + 0.5) / size
    slit, heading, aperture = events()
    points = LOW + fraction * (HIGH - LOW)
    return {"points": points, "vertex": slit, "axis": heading, "weight": aperture, "power": POWER}


def spline(array, index):
    return map_coordinates(np.asarray(array, float), index, order=ORDER, mode="reflect")


def project(image, mu, size):
    slit, heading, aperture = events()
    t0, t1 = (LOW - slit) / heading, (HIGH - slit) / heading
    enter = np.maximum(np.minimum(t0, t1).max(1), 0.0)
    leave = np.maximum(t0, t1).min(1)
    hit = np.flatnonzero(leave > enter)
    ell = np.linspace(enter[hit], leave[hit], 2 * size + 1, axis=1)
    position = slit[hit, None] + ell[..., None] * heading[hit, None]
    index = np.moveaxis((position - LOW) / (HIGH - LOW) * size - 0.5, -1, 0)
    optical = cumulative_trapezoid(spline(mu, index), ell, axis=1, initial=0)
    integrand = spline(image, index) * ell**POWER * np.exp(-optical)
    rates = np.zeros(EVENTS)
    rates[hit] = aperture[hit] * simpson(integrand, x=ell, axis=1)
    return rates
