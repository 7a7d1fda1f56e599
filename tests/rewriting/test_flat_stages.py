"""The stages of the paper's rewriting: its running example, and the definition spelled out by brute force."""

from itertools import combinations, islice, permutations, product

import pytest

from cqasp.errors import InputError, LimitError
from cqasp.logic.concepts import THING, And, Atomic, Linked, Some
from cqasp.logic.queries import ConceptAtom, DatalogAtom, Equality, RoleAtom, role_atom
from cqasp.logic.roles import Hierarchy, Role
from cqasp.rewriting.flat import FlatQuery, FlatRewriter, Stage, ground_queries, rolled_up, tree_queries

R, S, T = Role("r"), Role("s"), Role("t")
RUNNING = Hierarchy([(T, T.inverse), (S.inverse, R)], [R, T])
BELOW_R = Hierarchy([(T, R)], [T])


def edges(text):
    """`rxy tya` is r(?x, ?y), t(?y, a): a and b are individuals, and digits are fresh variables."""
    return [(word[0], *map(term, word[1:])) for word in text.split()]


def term(letter):
    return letter if letter in "ab" else f"?{letter}"


def query(text, *answer_variables):
    return FlatQuery.of([RoleAtom(*edge) for edge in edges(text)], answer_variables)


def shape(atoms, roots, fresh):
    """The same for queries that differ in the names of the fresh variables, by trying every naming."""
    namings = (dict(zip(order, "0123456789", strict=False)) for order in permutations(fresh))
    return min(
        (
            tuple(sorted({(role, name.get(start, start), name.get(end, end)) for role, start, end in atoms})),
            tuple(sorted(name.get(root, root) for root in roots)),
        )
        for name in namings
    )


def shape_of(result):
    return shape(result.edges, result.roots, result.fresh)


def find(results, text, roots):
    wanted = shape(edges(text), list(map(term, roots)), {term(letter) for letter in text if letter.isdigit()})
    return next(result for result in results if len(result.edges) == len(wanted[0]) and shape_of(result) == wanted)


@pytest.mark.parametrize("lean", [False, True])
def test_running_example(lean):
    rewriter = FlatRewriter(RUNNING, lean=lean)
    collapsings = list(rewriter.collapsings(query("rux rxy tyy szy ruz")))
    assert len(collapsings) == 15
    collapsing = find(collapsings, "rux rxy tyy szy ruz", "")
    split = find(rewriter.split_rewritings(collapsing), "ru1 r1x rxy tyy szy rxz", "1x")
    loop = find(rewriter.loop_rewritings(split), "ru1 r1x rxy ty2 t2y szy rxz", "1x")
    forest = find(rewriter.forest_rewritings(loop), "ru1 r1x rxy ty2 t2y szy ryz", "1x")
    left = Some(R.inverse, THING)
    right = Some(R, And((Linked((R, S.inverse), THING), Linked((T, T.inverse), THING))))
    assert {frozenset(ground) for ground in ground_queries(forest, "ab")} == {
        frozenset({ConceptAtom(left, one), RoleAtom("r", one, other), ConceptAtom(right, other)})
        for one, other in ("ab", "ba")
    }
    assert list(tree_queries(forest)) == []


def test_collapsing_makes_a_diamond_a_tree():
    rewriter = FlatRewriter(Hierarchy())
    diamond = query("rxy rxw syz swz")
    assert list(rewriter.forest_rewritings(diamond)) == []
    (collapsed,) = (one for one in rewriter.collapsings(diamond) if one.atoms[2:] == (Equality("?y", "?w"),))
    (forest,) = rewriter.forest_rewritings(collapsed)
    assert Some(R, Some(S, THING)) in tree_queries(forest)


def replaced(atoms, chosen, stops, pool, keep):
    """Every replacement of the chosen atoms by t-paths, with no care for repeats."""

    def options(edge):
        paths = [(edge[1], *inner, edge[2]) for number in stops for inner in product(pool, repeat=number)]
        ways = [[("t", *path[index : index + 2]) for index in range(len(path) - 1)] for path in paths]
        return [[edge]] * keep + (ways if edge[0] in "rt" else [])

    for choice in product(*(options(edge) if edge in chosen else [[edge]] for edge in atoms)):
        yield {edge for way in choice for edge in way}


def terms_of(atoms):
    return {end for edge in atoms for end in edge[1:]}


def reach(atoms, root, roots):
    found = {root}
    for _ in atoms:
        found |= {end for edge in atoms if found & set(edge[1:]) for end in edge[1:] if end not in roots}
    return found


def splits(atoms, roots):
    return all(not reach(atoms, one, roots) & reach(atoms, other, roots) for one, other in combinations(roots, 2))


def is_forest(atoms, roots):
    pairs = {frozenset(edge[1:]) for edge in atoms if not set(edge[1:]) <= set(roots)}
    trees = [reach(atoms, root, roots) for root in roots] or [terms_of(atoms)]
    return splits(atoms, roots) and all(sum(pair <= tree for pair in pairs) == len(tree) - 1 for tree in trees)


def assert_same(results, expected, original):
    shapes = [shape_of(result) for result in results]
    assert len(shapes) == len(set(shapes))
    assert set(shapes) == {shape(atoms, roots, terms_of(atoms) - set(original.terms)) for atoms, roots in expected}


@pytest.mark.parametrize("text", ["rxy", "rxx", "rax sxy", "rxy tyx"])
def test_split_rewritings_are_those_of_the_definition(text):
    start = query(text)
    pool = [*start.terms, *map(term, "1234"[: 2 * sum(edge[0] != "s" for edge in start.edges)])]
    queries = replaced(start.edges, start.edges, (1, 2), pool, keep=True)
    distinct = {shape(atoms, (), terms_of(atoms) - set(start.terms)): atoms for atoms in queries}
    expected = [
        (atoms, roots)
        for atoms in distinct.values()
        for size in range(7)
        for roots in combinations(sorted(terms_of(atoms)), size)
        if set(start.roots) <= set(roots) and splits(atoms, roots)
    ]
    assert_same(FlatRewriter(BELOW_R).split_rewritings(start), expected, start)


@pytest.mark.parametrize("text", ["rxx", "rxx txx", "rxx sxy tyy", "raa sax txx", "sxx", "sxy"])
def test_loop_rewritings_are_those_of_the_definition(text):
    start = query(text)
    loops = [edge for edge in start.edges if edge[1] == edge[2] != "a"]
    expected = replaced(start.edges, loops, (1,), [*start.terms, "?1", "?2"], keep=False)
    assert_same(FlatRewriter(BELOW_R).loop_rewritings(start), [(atoms, start.roots) for atoms in expected], start)


@pytest.mark.parametrize("text", ["rxy", "rxy tyx", "sxy syz rxz", "rxy ryz szx", "sab rax txy", "rax ray sxy"])
def test_forest_rewritings_are_those_of_the_definition(text):
    start = query(text)
    size = start.variable_count
    inside = [edge for edge in start.edges if not set(edge[1:]) <= set(start.roots)]
    queries = replaced(start.edges, inside, range(size), [*start.terms, *map(term, "123"[:size])], keep=True)
    expected = [(atoms, start.roots) for atoms in queries if is_forest(atoms, start.roots)]
    assert_same(FlatRewriter(BELOW_R).forest_rewritings(start), expected, start)


def test_a_path_of_an_inverse_sub_role_runs_backwards():
    rewriter = FlatRewriter(Hierarchy([(T.inverse, R)], [T]))
    split = find(rewriter.split_rewritings(query("rxy")), "t1x ty1", "")
    assert set(split.atoms) == {role_atom(T.inverse, "?x", "?v1"), role_atom(T.inverse, "?v1", "?y")}


def test_answer_variables_are_always_roots():
    forests = list(FlatRewriter(Hierarchy()).stream(query("ryx", "?x"), Stage.FOREST))
    assert [rolled_up(forest) for forest in forests] == [
        (ConceptAtom(Some(R.inverse, THING), "?x"),),
        (RoleAtom("r", "?y", "?x"),),
        (RoleAtom("r", "?x", "?x"),),
    ]


def test_equal_individuals_have_no_forest_rewriting():
    start = FlatQuery.of([Equality("a", "?x"), Equality("?x", "b"), ConceptAtom(Atomic("A"), "?x")])
    assert list(FlatRewriter(Hierarchy()).stream(start, Stage.FOREST)) == []


def test_fresh_variables_avoid_the_names_in_the_query():
    (first,) = islice(FlatRewriter(BELOW_R).loop_rewritings(FlatQuery.of([RoleAtom("t", "?v1", "?v1")])), 1)
    assert first.edges == (("t", "?v1", "?v2"), ("t", "?v2", "?v1"))


def test_a_listing_ends_at_its_budget():
    with pytest.raises(LimitError, match="1,000 steps"):
        list(FlatRewriter(RUNNING, steps=1000).stream(query("rux rxy tyy szy ruz"), Stage.FOREST))


@pytest.mark.parametrize(
    ("atoms", "error"),
    [
        ([], InputError),
        ([RoleAtom("r", "?x", "?y"), RoleAtom("r", "?z", "?z")], InputError),
        ([DatalogAtom("p", ("?x",))], InputError),
        ([RoleAtom("r", "?x", f"?y{number}") for number in range(51)], LimitError),
    ],
)
def test_refused_queries(atoms, error):
    with pytest.raises(error):
        FlatQuery.of(atoms)
