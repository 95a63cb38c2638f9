"""Strategies for cases small enough to list every outcome."""

import numpy as np
from hypothesis import strategies as st


def weights(size):
    """Probabilities with small denominators, so that exact ties and zeros are common."""
    counts = st.lists(st.integers(0, 4), min_size=size, max_size=size).filter(any)
    return counts.map(lambda values: np.array(values) / sum(values))


pmfs = st.integers(1, 5).flatmap(weights)


@st.composite
def flights(draw):
    classes = draw(st.integers(1, 4))
    fares = sorted(draw(st.lists(st.integers(1, 10), min_size=classes, max_size=classes)), reverse=True)
    return fares, [draw(pmfs) for _ in fares], draw(st.integers(0, 6))


@st.composite
def joints(draw):
    shape = draw(st.integers(1, 6)), draw(st.integers(1, 6))
    return draw(weights(shape[0] * shape[1])).reshape(shape)
