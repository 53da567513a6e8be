"""The LP bound.

For each state u, y_u is the expected number of visits and z_u of plays. Playing a destination selects.

    maximise    the values of the destinations played, less the prices of the other states played
    subject to  y_u = [u is a start] + sum over v of P[v, u] z_v,    0 <= z_u <= y_u,
                x_i = sum of z over i's destinations,                x in P_F.

With x_i fixed, element i's block is worth the mean of its surrogate over the top x_i quantile, a concave
piecewise-linear curve. The backend `auto` maximises the sum of these curves; the others solve the LP above.
"""
