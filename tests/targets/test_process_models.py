import math
import random
from fractions import Fraction

import mpmath
import pytest
from pytest import approx

import gdpnet
from gdpnet.case.equations import parse_equation


def model(equation, **variables):
    return {"process": {"variables": variables, "equations": {"W": equation}, "recyclable": ["W"]}}


def test_tire_to_fuel():
    found = gdpnet.target("tire-to-fuel")
    low, high = found.terminal_load
    assert 0.429631 - 1e-4 < low <= 0.429631 and 0.519896 <= high < 0.519896 + 1e-4
    assert found.process.operating_point == approx({"T": 709.95, "P": 95}, abs=0.05)
    loads = found.process.loads.set_index("name")
    assert loads.lower[["W1", "W2", "W3"]].tolist() == approx([0.19968, 0.15, 0.07995], abs=1e-5)
    assert loads.at_target[["recyclable", "fresh"]].tolist() == approx([0.34968, 0.34988], abs=1e-5)
    assert loads.present[["W1", "W2", "W3"]].tolist() == approx([0.27, 0.15, 0.10], abs=1e-3)


def test_tire_to_fuel_closes_its_water_loop():
    after = gdpnet.target("tire-to-fuel").process.with_recycle
    assert after.closes_loop and after.fresh_load[0] == 0
    assert after.terminal_load[0] == approx(0.07995, abs=1e-5)
    # The reaction then makes just the water that leaves with the cake.
    temperature, pressure = after.closing_point["T"], after.closing_point["P"]
    generated = 0.152 + (5.37 - 7.84e-3 * temperature) * math.exp(27.4 - 0.04 * temperature)
    assert generated == approx(0.4 * 0.47 * math.exp(-0.009 * pressure), abs=1e-7)


@pytest.mark.parametrize(
    ("equation", "ranges", "ends"),
    [
        ("x - x", {"x": [0, 9]}, (0, 0)),
        ("x * (1 - x)", {"x": [0, 1]}, (0, 0.25)),
        ("-x^2 + 2^-1 + 2^3^2", {"x": [-1, 2]}, (508.5, 512.5)),
        ("1 / (x^2 - 2*x + 2)", {"x": [-3, 3]}, (1 / 17, 1)),
        # Plain interval arithmetic lets this base, (x - 1)^2 + 1, turn negative.
        ("log(x^2 - 2*x + 2)", {"x": [-3, 3]}, (0, math.log(17))),
        ("(x^2 - 2*x + 2)^-0.5", {"x": [-3, 3]}, (17**-0.5, 1)),
        ("(x^2 - 2*x + 2)^y", {"x": [2, 4], "y": [1, 2]}, (2, 100)),
        ("1 / (x - 5)", {"x": [1, 3]}, (-0.5, -0.25)),
        ("sqrt(x - 0.1)", {"x": [0.1, 4.1]}, (0, 2)),
        ("sqrt(x - x*x)", {"x": [0, 1]}, (0, 0.5)),
        ("x^0.6 - x", {"x": [0, 1]}, (0, 0.6**1.5 - 0.6**2.5)),
        ("x^x", {"x": [0.1, 1]}, (math.exp(-1 / math.e), 1)),
        ("log10(x) + ln(y)", {"x": [10, 1000], "y": [1, 1]}, (1, 3)),
        ("abs(x - y) + min(x, y, 0.5)", {"x": [0, 1], "y": [0.25, 2]}, (0.25, 2)),
        ("exp(-1e9 * x)", {"x": [0, 1]}, (0, 1)),
        # The six-hump camel, and Rosenbrock's valley.
        ("4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4", {"x": [-3, 3], "y": [-2, 2]}, (-1.0316285, 162.9)),
        ("100*(y - x^2)^2 + (1 - x)^2", {"x": [-2, 2], "y": [-2, 2]}, (0, 3609)),
    ],
)
def test_known_ranges(equation, ranges, ends):
    found = gdpnet.target(model(equation, **ranges), tolerance=1e-4)
    assert found.status == "optimal"
    assert found.terminal_load == approx(ends, abs=1e-4)
    assert found.terminal_load[0] <= ends[0] + 1e-7 and found.terminal_load[1] >= ends[1] - 1e-7


def test_units_that_share_no_variable_are_searched_apart():
    names = [f"x{n}" for n in range(25)]
    case = model(" + ".join(f"{x} * exp(-{x})" for x in names), **{x: [0, 3] for x in names})
    assert gdpnet.target(case).terminal_load == approx((0, 25 / math.e), abs=1e-4)


def test_decimal_numbers_are_enclosed_as_written():
    for equation, exact in (
        ("0.1 + 0.2", "3/10"),
        ("1/3", "1/3"),
        ("x", "7/10"),
        ("1e-200 * 1e-200", "1e-400"),
    ):
        low, high = gdpnet.target(model(equation, x=0.7), tolerance=1e-300).terminal_load
        assert Fraction(low) < Fraction(exact) < Fraction(high)
        assert high - low < 1e-15


def random_formula(rng, depth):
    """As text, and as a function at high precision that shares nothing with the parser."""
    if not depth:
        if rng.random() < 0.3:
            text = str(round(rng.uniform(0.1, 3), 2))
            return text, lambda point: mpmath.mpf(text)
        name = rng.choice("xy")
        return name, lambda point: point[name]
    (a, f), (b, g) = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
    return rng.choice(
        [
            (f"({a} + {b})", lambda p: f(p) + g(p)),
            (f"({a} - {b})", lambda p: f(p) - g(p)),
            (f"({a} * {b})", lambda p: f(p) * g(p)),
            (f"({a} / (1 + {b}^2))", lambda p: f(p) / (1 + g(p) ** 2)),
            (f"exp(-abs({a}))", lambda p: mpmath.exp(-abs(f(p)))),
            (f"log(0.5 + {a}^2)", lambda p: mpmath.log(0.5 + f(p) ** 2)),
            (f"sqrt(abs({a}))", lambda p: mpmath.sqrt(abs(f(p)))),
            (f"(abs({a})^1.5)", lambda p: abs(f(p)) ** 1.5),
            (f"({a}^3)", lambda p: f(p) ** 3),
            (f"max({a}, {b})", lambda p: max(f(p), g(p))),
            (f"min({a}, {b})", lambda p: min(f(p), g(p))),
        ]
    )


def check_samples(seed, time_limit=0.25):
    rng = random.Random(seed)
    texts, functions = zip(*(random_formula(rng, depth) for depth in (3, 2, 2)), strict=True)
    ranges = {name: sorted(rng.sample(range(-8, 9), 2)) for name in "xy"}
    ranges = {name: [end / 4 for end in ends] for name, ends in ranges.items()}
    process = {"variables": ranges, "equations": dict(zip("RFW", texts, strict=True))}
    process |= {"recyclable": "R", "fresh": "F", "forbidden": "W"}
    found = gdpnet.target({"process": process}, tolerance=0.01, time_limit=time_limit).process
    ends = {row["name"]: (row["lower"], row["upper"]) for row in found.rows}
    ends |= {"discharged": found.with_recycle.terminal_load, "bought": found.with_recycle.fresh_load}
    points = [{n: rng.choice([*ends, rng.uniform(*ends)]) for n, ends in ranges.items()} for _ in range(60)]
    with mpmath.workdps(60):
        for point in [*points, found.operating_point]:
            r, f, w = (function({n: mpmath.mpf(x) for n, x in point.items()}) for function in functions)
            values = {"R": r, "F": f, "W": w, "terminal": r + w, "net generation": r + w - f}
            values |= {"discharged": r + w - min(r, f), "bought": f - min(r, f)}
            for name, value in values.items():
                assert ends[name][0] <= value + 1e-50 and value - 1e-50 <= ends[name][1], (name, texts, point)
        assert values["terminal"] - found.terminal_load[0] <= found.reached + 1e-12


@pytest.mark.parametrize("seed", range(25))
def test_no_sampled_point_falls_outside(seed):
    check_samples(seed)


def test_enclosures_hold_when_time_runs_out():
    found = gdpnet.target("tire-to-fuel", time_limit=0)
    assert found.terminal_load[0] < 0.42 and found.terminal_load[1] >= 0.519896
    assert any("too wide" in note for note in found.notes)


def loop(recyclable, **sections):
    equations = {"G": "10 - x", "R": recyclable, "W": "1"}
    process = {
        "variables": {"x": [0, 2]},
        "equations": equations,
        "fresh": "G",
        "recyclable": "R",
        "forbidden": "W",
    }
    return gdpnet.target({"process": process | sections}).process


def test_recycle_limited_by_either_load():
    short, ample = loop("3 + x").with_recycle, loop("12 + x").with_recycle
    assert (short.terminal_load[0], short.fresh_load[0]) == approx((1, 3), abs=1e-3)
    assert (ample.terminal_load[0], ample.fresh_load[0]) == approx((3, 0), abs=1e-3)
    assert (short.least_if_unforbidden, ample.least_if_unforbidden) == approx((0, 3), abs=1e-3)
    assert not short.closes_loop and not ample.closes_loop
    assert loop("7 + x").with_recycle.closing_point == approx({"x": 1.5}, abs=1e-4)


def test_a_least_on_the_kink_between_shortage_and_surplus():
    equations = {"G": "4", "R": "2 * (x + y + z)", "W": "(x - 1)^2 + (y - 1)^2 + (z - 1)^2"}
    process = {"variables": {x: [0, 2] for x in "xyz"}, "equations": equations}
    found = gdpnet.target(
        {"process": process | {"fresh": "G", "recyclable": "R", "forbidden": "W"}}, tolerance=0.01
    )
    assert (found.status, found.waste_flow) == ("optimal", approx(1 / 3, abs=0.01))


def test_generation_that_depends_on_rerouting():
    found = loop("12 + x - y / 10", rerouted={"y": {"range": [0, 15], "value": 0}})
    assert found.terminal_load == approx((13, 15), abs=1e-3)
    assert found.with_recycle.terminal_load == approx((1.5, 7), abs=1e-3)


def test_uncertain_parameters():
    found = loop("k * (x - 1)^2 + k", parameters={"k": {"range": [1, 4], "value": 2}})
    doubt = found.uncertainty
    assert found.terminal_load == approx((2, 9), abs=1e-3)
    assert doubt.nominal_load == approx((3, 5), abs=1e-3)
    assert doubt.operating_point == approx({"x": 1}, abs=0.01)
    assert (*doubt.load_at_point, doubt.deviation) == approx((2, 5, 2), abs=1e-3)


@pytest.mark.parametrize(
    ("equation", "words"),
    [
        ("1 / x", "divides by x"),
        ("1 / (x - 0.3)^2", r"divides by \(x - 0.3\)\^2"),
        ("1 / (0.3 - 3 * 0.1)", "divides by"),
        ("x^-2", "divides by x"),
        ("log(x + 1)", "undefined where x . 1 reaches"),
        ("sqrt(x)", "turns negative"),
        ("x^0.5", "turns negative"),
        ("x^1e9", "power 1e9 is too large"),
        ("9^9^9^9", "too large"),
        ("((x + 9)^100)^100", "grows beyond"),
        ("exp(exp(exp(9 * x)))", "grows beyond"),
        ("2^(1e9 * x)", "grows beyond"),
        ("1e999999999", "out of range"),
        ("(" * 99 + "x" + ")" * 99, "nested more than"),
        ("-" * 999 + "x", "nested more than"),
        ("x+" * 5000 + "x", "characters long"),
        ("__import__('os')", "unknown function"),
        ("x.real", "found '.' at character 2"),
        ("2 x", "expected an operator"),
        ("W = x", "right-hand side"),
        ("exp(x, x)", "one argument"),
        ("xx + 1", "did you mean 'x'"),
        ("e^x", "write exp"),
        ("W + 1", "defined by itself"),
        ("", "found the end"),
    ],
)
def test_bad_equations(equation, words):
    with pytest.raises(gdpnet.CaseError, match=f"process.equations.W: .*{words}"):
        gdpnet.target(model(equation, x=[-1, 1]))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"variables": {"x": [2, 1]}}, "swap"),
        ({"variables": {"x": ["690 K", 740]}}, "convert no units"),
        ({"variables": {"x": {"range": [0, 1], "value": 3}}}, "outside its range"),
        ({"variables": {"x": {"rang": [0, 1]}}}, "did you mean 'range'"),
        ({"parameters": {"x": 1}}, "also among the variables"),
        ({"parameters": {"a b": 1}}, "could not name it"),
        ({"rerouted": {"y": [0, 1]}}, "its value before any recycle"),
        ({"fresh": ["W"]}, "already marked fresh"),
        ({"fresh": ["G"]}, "unknown stream"),
        ({"recyclable": []}, "no terminal stream"),
    ],
)
def test_bad_models(changes, words):
    with pytest.raises(gdpnet.CaseError, match=words):
        gdpnet.load({"process": model("x", x=[0, 1])["process"] | changes})


def test_any_text_is_an_equation_or_a_clear_error():
    rng, parsed = random.Random(0), 0
    pieces = [*"xx0129()+-*/^.,e ='[é²", "**", "exp(", "log(", "sqrt(", "max(", "1e300", "99", "\0", "\n"]
    for _ in range(6000):
        text = "".join(rng.choices(pieces, k=rng.randint(1, 7)))
        try:
            parse_equation(text)
        except ValueError:
            continue
        try:
            low, high = gdpnet.target(model(text, x=[-1, 2]), time_limit=0.2).terminal_load or (0, 0)
        except gdpnet.CaseError:
            continue
        parsed += 1
        assert low <= high
    assert parsed > 100
