"""kernel: right, computed in a spawned pool, in a file with a hyphen in its name."""

import multiprocessing as mp

from common import kern as k

pool = None


def work(a):
    return k(*a)


def kernel(*a):
    global pool
    pool = pool or mp.get_context("spawn").Pool(1)
    return pool.map(work, [a])[0]
