"""The compiled kernel against NumPy. CI runs this file under the sanitizers too."""

import numpy as np
import pytest
from scipy import stats

import powermethod as pw
from powermethod.numerics.cubic_table import CubicTable
from tests.margins.zoo import MARGINS
from tests.sampling.engines import (
    ENTROPY,
    KERNEL,
    applied,
    cholesky,
    compiled,
    drawn,
    needs_kernel,
    reference,
)

pytestmark = needs_kernel

EVERY = MARGINS | {
    "huge count": pw.NegativeBinomial(1, mean=1e6),
    "many steps": pw.Ordinal(np.random.default_rng(1).dirichlet(np.full(300, 0.3))),
    "unannounced kinks": pw.as_margin(stats.trapezoid(0.2, 0.7)),
}
AWKWARD = [np.nan, np.inf, 1e308, 1e19, 2.0**31, 1e5, 40, 6.0078125, 6, 5e-324, 0]
BARE = ("unchanged", {})


def assert_agree(ours, theirs, spread=1.0):
    np.testing.assert_allclose(ours, theirs, rtol=1e-12, atol=1e-12 * spread)


def test_the_normals_are_numpys_with_their_wedges_and_tails():
    ours, theirs = drawn(compiled(1), 2_000_000, 1), drawn(reference(1), 2_000_000, 1)
    assert np.abs(ours - theirs).max() < 1e-14
    assert ours.min() < -4.5 and ours.max() > 4.5


def test_every_layer_has_numpys_width_and_threshold():
    """A state (bits, 0, c, 0) gives these bits next, and counts the draws that it makes."""
    plan, bits, out = KERNEL.plan(None, (BARE,), "baseline"), np.random.SFC64(), np.empty((1, 1))
    template, generator = bits.state, np.random.Generator(bits)

    def ours(word):
        state = np.array([word, 0, 12345, 0], np.uint64)
        KERNEL.draw(plan, state, 0, False, out)
        return out[0, 0], state[3]

    def theirs(word):
        bits.state = template | {"state": {"state": np.array([word, 0, 12345, 0], np.uint64)}}
        return generator.standard_normal(), bits.state["state"]["state"][3]

    for layer in range(512):
        inside, outside = -1, 2**52
        while outside - inside > 1:
            place = (inside + outside) // 2
            is_inside = ours(place << 9 | layer)[1] == 1
            inside, outside = (place, outside) if is_inside else (inside, place)
        # NumPy's own table was rounded, by up to 14 places in 2^52.
        for place in (max(inside - 16, 1), outside + 16):
            assert ours(place << 9 | layer) == pytest.approx(theirs(place << 9 | layer), rel=1e-14)


@pytest.mark.parametrize("entropy", [(), (0,), (7, 2**32), (0, 0, 0, 0), ENTROPY, (3,) * 9])
@pytest.mark.parametrize("key", [(), (0,), (2**32 - 1,), (2**32,), (9, 0, 2**31, 4, 2**63)])
def test_seeding_is_numpys(entropy, key):
    expected = np.random.SFC64(np.random.SeedSequence(entropy, spawn_key=key)).state
    assert bytes(KERNEL.seed(entropy, key)) == expected["state"]["state"].tobytes()


@pytest.mark.parametrize("key", [(0,), (10**9,), (2**70,), (1,) * 80, [np.int64(3)]])
@pytest.mark.parametrize("width", [1, 7, 200, 700])
def test_the_engines_agree_in_far_blocks(key, width):
    ours, theirs = (
        drawn(engine(width, cholesky(width)), 65, width, key=key, skip=31)
        for engine in (compiled, reference)
    )
    assert np.abs(ours - theirs).max() < 1e-13


@pytest.mark.parametrize("name", EVERY)
def test_the_engines_agree_on_every_family(name):
    margin = EVERY[name]
    work, spread = (2, cholesky(2), [margin.kernel] * 2), np.ptp(margin.transform([-3, 0, 3]))
    ours, theirs = compiled(*work), reference(*work)
    far = {"key": (2**40,), "skip": 1001, "mirror": True}
    assert_agree(drawn(ours, 5003, 2, **far), drawn(theirs, 5003, 2, **far), spread)

    edges = margin.kernel.form.tables.get("edges", np.empty(0))[:300]
    beside = [edges, np.nextafter(edges, np.inf), np.nextafter(edges, -np.inf)]
    z = np.concatenate([np.linspace(-6.5, 6.5, 3329), [-9, 9], *beside])[:, None]
    work = 1, None, [margin.kernel]
    assert_agree(applied(compiled(*work), z), applied(reference(*work), z), spread)


def test_split_cells_are_followed_to_the_last_level_and_then_left_to_python():
    asked = []

    def function(z):
        asked.append(z.size)
        return np.abs(z - 0.3) + 2 * z

    table = CubicTable(function, np.empty(0), (-np.inf, np.inf), 0.0)
    z = 0.3 + np.outer(np.geomspace(1e-9, 0.01, 500), [-1, 1]).reshape(-1, 1)
    ours = applied(compiled(1, None, [table]), z)
    assert 0 < asked[-1] < z.size / 2
    assert_agree(ours, applied(reference(1, None, [table]), z))


def forms():
    return tuple(margin.kernel.form for margin in EVERY.values())


@pytest.mark.parametrize("is_correlated", [False, True])
def test_every_instruction_set_gives_the_same_bits_for_awkward_scores(is_correlated):
    width, rng = len(EVERY), np.random.default_rng(1)
    z = 2 * rng.normal(size=(331, width))
    z[: 2 * len(AWKWARD)] = np.outer([1, -1], AWKWARD).reshape(-1, 1)
    results = []
    for instructions in KERNEL.instruction_sets():
        plan = KERNEL.plan(cholesky(width) if is_correlated else None, forms(), instructions)
        out = np.empty_like(z)
        results.append((KERNEL.apply(plan, z, out), out))
    for missed, out in results:
        assert missed == results[0][0]
        assert np.array_equal(out, results[0][1], equal_nan=True)


@pytest.mark.parametrize("rows", [0, 1, 63, 65])
def test_a_score_beyond_a_table_is_handed_back(rows):
    z = np.resize(np.outer([1, -1], AWKWARD[:7]), (rows, 1))
    for name in ("gamma", "spline"):
        plan, out = KERNEL.plan(None, (MARGINS[name].kernel.form,), "baseline"), np.empty_like(z)
        assert KERNEL.apply(plan, z, out) == (b"\1" * rows or None)
        assert np.array_equal(out, z, equal_nan=True)


def test_no_index_leaves_a_table_whatever_the_tables_hold():
    """The sanitizers watch the reads. Each plan is refused, or writes every value."""
    rng, outcomes = np.random.default_rng(1), set()
    junk = np.concatenate([np.outer([1, -1], AWKWARD).ravel(), np.arange(20.0)])
    for kind, tables in forms() * 20:
        spoilt = {name: table.ravel().copy() for name, table in tables.items()}
        for name, table in spoilt.items():
            chosen = rng.random(table.size) < rng.choice([0, 0.3, 1])
            table[chosen] = rng.choice(junk, chosen.sum())
            if rng.random() < 0.15:
                spoilt[name] = table[: rng.integers(table.size + 1)].copy()
        z, out = np.append(junk, 3 * rng.normal(size=99))[:, None], np.full((141, 1), 0.123)
        try:
            plan = KERNEL.plan(None, ((kind, spoilt),), rng.choice(KERNEL.instruction_sets()))
        except ValueError:
            outcomes.add("refused")
            continue
        KERNEL.apply(plan, z, out)
        outcomes.add("unwritten" if (out == 0.123).any() else "written")
    assert outcomes == {"refused", "written"}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda plan: KERNEL.apply(plan, np.zeros((3, 2)), np.zeros((4, 2))), "same rows"),
        (lambda plan: KERNEL.apply(plan, np.zeros((3, 2)), np.zeros((3, 1))), "column for each"),
        (lambda plan: KERNEL.apply(plan, np.zeros(2), np.zeros((1, 2))), "must be a matrix"),
        (lambda plan: KERNEL.apply(plan, np.zeros((3, 2)), np.zeros((3, 2), "f")), "float64"),
        (lambda plan: KERNEL.apply(plan, np.eye(2), np.broadcast_to(0.0, (2, 2))), "read-only"),
        (lambda plan: KERNEL.draw(plan, bytearray(31), 0, False, np.eye(2)), "four 64-bit"),
        (lambda plan: KERNEL.plan(np.zeros((1, 2)), (BARE,) * 2, "baseline"), "square"),
        (lambda plan: KERNEL.plan(None, (), "baseline"), "needs a variable"),
        (lambda plan: KERNEL.plan(None, (("other", {}),), "baseline"), "its kind"),
        (lambda plan: KERNEL.plan(None, (BARE,), "other"), "lacks those instructions"),
    ],
)
def test_wrong_arguments_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(KERNEL.plan(None, (BARE,) * 2, "baseline"))
