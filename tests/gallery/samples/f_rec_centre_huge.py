"""reconstruct: the centre pixel blows up."""

import vline_verify as vv


def reconstruct(data, radius, mu, half_width):
    image = vv.reconstruct(data, radius, mu, half_width)
    image[half_width, half_width] = 1e30  # the slip: division by r + tiny at the origin
    return image
