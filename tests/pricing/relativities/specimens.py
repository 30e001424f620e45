"""An example of each method of class relativities."""

from importlib.util import find_spec

from actuarial_objects.pricing import MinimumBias, OneWay, RelativityGLM
from tests.credibility.support import experience


def specimens():
    book = experience(
        ["use", "age"], use=list("aabbcc"), age=[1, 2] * 3, premium=[5, 6, 7, 8, 9, 4], loss=[3, 5, 8, 9, 0, 0]
    )
    settings = {"current": {"age": {1: 1, 2: 1.2}}, "base": {"age": 1}}
    glm = RelativityGLM(**settings)
    return [
        OneWay(**settings).fit(book),
        MinimumBias(model="additive", start={"age": {1: 0, 2: 3}}, **settings).fit(book),
        glm.fit(book) if find_spec("statsmodels") else glm,
    ]
