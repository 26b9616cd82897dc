"""Systems that several test files use."""

from hypothesis import strategies as st

import maintfast as mf
from maintfast import copulas, replacement
from tests.support import reference

UNLIKE = [mf.Weibull(shape=k, scale=s) for k, s in [(2.5, 900), (1.6, 1500), (3.4, 1200)]]
JOINS = ["survival_copula", "copula"]
BRIDGE = [[0, 3], [1, 4], [0, 2, 4], [1, 2, 3]]
OPEN_ENDS = reference("open_ends.json")["systems"]


def system(components=UNLIKE[0], **fields):
    defaults = {"failure_cost": 100, "preventive_cost": 12}
    return replacement.System(components=components, **defaults | fields)


def open_end(case):
    lives = [mf.Weibull(shape=shape, scale=scale) for shape, scale in case["weibulls"]]
    joined = {x: getattr(copulas, case[x][0])(case[x][1]) for x in JOINS if x in case}
    given = {name: case[name] for name in ("structure", "failure_cost", "preventive_cost")}
    return system(lives, **given, **joined)


def powers_of_ten(least, most):
    return st.floats(least, most).map(lambda x: 10**x)


LIVES = st.one_of(
    st.builds(mf.Weibull, shape=powers_of_ten(-0.3, 1.3), scale=powers_of_ten(-0.7, 0.7)),
    st.builds(mf.Gamma, shape=powers_of_ten(-0.3, 1.5), scale=powers_of_ten(-1, 0)),
    st.builds(mf.Lognormal, mu=st.floats(-1, 1), sigma=st.floats(0.1, 1.2)),
)
COPULAS = st.one_of(
    st.none(),
    st.builds(copulas.Gumbel, st.floats(1, 20)),
    st.builds(copulas.Clayton, powers_of_ten(-1, 1.3)),
    st.builds(copulas.Frank, powers_of_ten(-1, 1.6)),
    st.builds(copulas.GumbelBarnett, st.floats(0.01, 0.22)),
    st.builds(copulas.FGM, st.floats(-1, 1)),
)


@st.composite
def systems(draw):
    components = draw(st.lists(LIVES, min_size=1, max_size=4))
    return system(
        components,
        structure=draw(st.integers(1, len(components))),
        preventive_cost=draw(powers_of_ten(-1, 2.1)),
        late_cost=draw(st.just(0) | powers_of_ten(-1, 2)),
        early_cost=draw(st.just(0) | powers_of_ten(-1, 2)),
        discount_rate=draw(st.just(0) | powers_of_ten(-2, 0.3)),
        **{draw(st.sampled_from(JOINS)): draw(COPULAS)},
    )
