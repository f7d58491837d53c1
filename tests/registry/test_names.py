"""A plugin keeps the names that it had before they were built in, and built-in modules load as they are needed."""

import pytest

import varieties as vr
from varieties.registry import loading

BUILT_IN = vr.Registry()


def constant(distribution, name, value=7.0):
    return vr.vector_method(distribution, name, inputs=["uniform"], portable=True)(lambda u: 0 * u + value)


class Offers:
    def __init__(self, distributions=(), methods=(), generic=None):
        self.distributions, self.methods, self.generic = distributions, methods, generic

    @vr.hookimpl
    def varieties_distributions(self):
        return self.distributions

    @vr.hookimpl
    def varieties_methods(self):
        return self.methods

    @vr.hookimpl
    def varieties_generic_methods(self, distribution):
        return [constant(distribution.name, self.generic)] if self.generic and not distribution.multivariate else []


def test_a_plugin_keeps_every_newer_distribution_and_alias():
    names = [each for family in BUILT_IN.distributions() for each in (family.name, *family.aliases)]
    newer = [
        name
        for name in names
        if ("distributions", name.replace("-", "").replace("_", "")) not in loading.first_release()
    ]
    assert "gaussian" in newer and "normal" not in newer
    families = [vr.Distribution(name, default="own") for name in newer]
    registry = vr.Registry([Offers(families, [constant(name, "own") for name in newer])])
    assert {vr.sample(registry.law(name)) for name in newer} == {7}
    assert "distribution gaussian" in registry.plugins[1].hides
    for family in BUILT_IN.distributions():
        mine = registry.builtins if family.name in newer else registry
        assert str(vr.sample(mine.law(family.name, **family.example), rng=1)) == str(
            vr.sample(BUILT_IN.law(family.name, **family.example), rng=1)
        )


@pytest.mark.parametrize("plugin", [Offers(methods=[constant("gamma", "cheng-feast")]), Offers(generic="cheng-feast")])
def test_a_plugin_keeps_a_newer_methods_name(plugin):
    registry = vr.Registry([plugin])
    assert vr.sample(registry.law("gamma", shape=2, method="cheng-feast")) == 7
    assert registry.plugins[1].hides == ["method gamma cheng-feast"]
    assert vr.sample(registry.builtins.law("gamma", shape=2, method="cheng-feast"), rng=1) != 7


@pytest.mark.parametrize(
    "item",
    [vr.Distribution("gamma", default="own"), constant("gamma", "cheng"), constant("gamma", "truncated-inversion")],
)
def test_the_first_releases_names_cant_be_taken(item):
    with pytest.raises(vr.PluginError, match="has that name"):
        vr.Registry().register(item)


def test_a_draw_by_name_loads_only_its_own_module(python):
    program = "import sys, varieties as vr; vr.sample('gamma', shape=2, method='cheng'); print(*sys.modules)"
    loaded = python("-c", program, env={"VARIETIES_PLUGINS": "builtin"}).stdout.split()
    assert "varieties_builtin.continuous.gamma" in loaded and "varieties_builtin.continuous.beta" not in loaded


def test_a_name_finds_the_same_item_before_and_after_everything_is_loaded():
    for family in BUILT_IN.distributions():
        early = vr.Registry()
        assert early.distribution(family.name) is family
        assert early.method(family.name, family.default) is early.methods(family.name)[0]


def test_laws_nested_too_deeply_are_refused():
    law = {"distribution": "normal"}
    for _ in range(400):
        law = {"distribution": "mixture", "components": [law]}
    with pytest.raises(vr.ParameterError, match="nested"):
        vr.sample(law)


def test_a_support_must_be_an_interval():
    parameters = [vr.Parameter("low"), vr.Parameter("high")]
    family = vr.Distribution("pair", parameters, default="own", support=lambda low, high: (low, high))
    with pytest.raises(vr.PluginError, match="support must return an Interval"):
        _ = vr.law(family, low=0, high=1, method=constant("pair", "own")).support


def test_a_law_in_place_of_a_name_gets_a_short_error():
    with pytest.raises(vr.ParameterError, match=r"name as a string, such as 'gamma'\.$"):
        vr.methods(vr.law("normal"))
