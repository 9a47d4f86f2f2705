import numpy as np
import pytest

from turbines.products import applied, dot, inner, product


@pytest.mark.parametrize("imaginary", [0, 1j])
def test_the_products_are_numpys(imaginary):
    random = np.random.default_rng(1)
    left, right, one, other = (
        random.normal(size=shape) + imaginary * random.normal(size=shape)
        for shape in ((3, 19), (19, 5), 19, 19)
    )
    assert product(left, right) == pytest.approx(left @ right, rel=1e-12)
    assert applied(left, one) == pytest.approx(left @ one, rel=1e-12)
    assert dot(one, other) == pytest.approx(one @ other, rel=1e-12)
    assert inner(one, other) == pytest.approx(np.vdot(other, one), rel=1e-12)
