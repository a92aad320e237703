"""The least net energy of a leg as a linear programme, apart from netsim's planner.

For a point train with constant force limits and resistance A + C v², the motion is linear in v². Speed and
time are convex in it, and are bounded by their tangents, so the result lies just below the true optimum.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from tests.traction.rig import G


def least_energy_j(track, train, time_s, step_m=25):
    count = round(track.length_m / step_m)
    piece = track.edges_m.searchsorted((np.arange(count) + 0.5) * step_m) - 1
    limit = np.minimum(track.limit_ms[piece], train.max_speed_kmh / 3.6)
    top = np.concatenate(([0], np.minimum(limit[:-1], limit[1:]), [0]))
    mass = train.mass_t * 1e3
    cells, nodes = sparse.eye(count), sparse.eye(count + 1)
    first, second = sparse.eye(count, count + 1), sparse.eye(count, count + 1, 1)
    sizes = {
        "v2": count + 1,
        "v": count + 1,
        "time": count,
        "pull": count,
        "electric": count,
        "friction": count,
    }

    def row(**blocks):
        height = next(iter(blocks.values())).shape[0]
        return sparse.hstack(
            [blocks.get(name, sparse.csr_array((height, size))) for name, size in sizes.items()]
        )

    acceleration = (second - first) / (2 * step_m)
    drag = (first + second) / 2 * train.resistance.c_n_per_ms2 / mass
    newton = row(v2=acceleration + drag, pull=-cells, electric=cells, friction=cells)
    bounded = [
        (row(v2=-acceleration), train.braking.deceleration_ms2),
        (row(time=sparse.csr_array(np.ones((1, count)))), time_s),
    ]
    for speed in np.geomspace(1.5, top.max(), 70):
        bounded.append((row(v=nodes, v2=-nodes / (2 * speed)), speed / 2))
        bounded.append((row(time=-cells, v=-(first + second) * step_m / (2 * speed**2)), -2 * step_m / speed))
    highest = (
        top**2,
        top,
        np.inf,
        train.traction.max_force_kn * 1e3 / mass,
        train.braking.electric_force_kn * 1e3 / mass,
        np.inf,
    )
    prices = (0, 0, 0, 1 / train.traction.efficiency, -train.braking.efficiency, 0)

    def spread(values):
        return np.concatenate(
            [np.broadcast_to(v, size) for v, size in zip(values, sizes.values(), strict=True)]
        )

    answer = linprog(
        spread(prices),
        A_ub=sparse.vstack([matrix for matrix, _ in bounded]),
        b_ub=np.concatenate([np.full(matrix.shape[0], bound) for matrix, bound in bounded]),
        A_eq=newton,
        b_eq=-train.resistance.a_n / mass - G * track.gradient[piece],
        bounds=np.column_stack((spread((0,) * 6), spread(highest))),
    )
    assert answer.success
    return answer.fun * mass * step_m
