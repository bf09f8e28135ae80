"""Tables that resemble one kind and are another."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

RNG = np.random.default_rng(5)
Z = RNG.normal(size=200) + np.resize([4, 0, 0, -4, 0], 200)
P = 2 * stats.norm.sf(np.abs(Z))
GENES = [f"g{row}" for row in range(200)]


def csv(**columns):
    return pd.DataFrame({"gene": GENES} | columns).to_csv(index=False)


def test_opposite_statistics_are_two_one_sided_tests(cli):
    table = pd.DataFrame({"gene": GENES * 2, "side": ["a"] * 200 + ["b"] * 200, "z": [*Z, *-Z]})
    text = table.sort_values("z", ascending=False).to_csv(index=False)
    assert cli.json(text, "--kind", "z", "--alternative", "greater")["hypotheses"] == 400
    assert cli.json(text, "--kind", "z")["hypotheses"] == 200


def test_a_cut_shows_whatever_words_name_the_test_and_the_method(cli):
    table = pd.DataFrame({"gene": GENES, "p-value (Fisher exact)": P})
    table["FDR step up"] = stats.false_discovery_control(P)
    assert "only the significant rows" in cli.refusal(table[P < 0.01].to_csv(index=False))


def test_one_cut_group_shows_beside_a_whole_one(cli):
    table = pd.DataFrame({"gene": GENES, "p": P, "padj": stats.false_discovery_control(P)})
    both = pd.concat([table[P < 0.01].assign(cell="a"), table.assign(cell="b")])
    assert "in the group 'a'" in cli.refusal(both.to_csv(index=False), "--by", "cell")


@pytest.mark.parametrize("joined", [False, True])
def test_a_matrix_in_long_form_counts_each_pair_once(cli, joined):
    data, rows = np.random.default_rng(0).normal(size=(8, 30)), []
    for i, j in itertools.product(range(8), repeat=2):
        r, p = stats.pearsonr(data[min(i, j)], data[max(i, j)])
        sides = {"pair": f"v{i}-v{j}"} if joined else {"node1": i + 1, "node2": j + 1}
        rows.append(sides | {"r": r, "p": max(p, 1e-300)})
    found = cli.json(pd.DataFrame(rows).to_csv(index=False))
    assert (found["hypotheses"], found["count"]) == (28, 0)


@pytest.mark.parametrize("name", ["1-p_uncorr", "confidence (1-p)"])
def test_one_minus_p_is_no_pvalue(cli, name):
    assert "1 − p" in cli.refusal(csv(**{name: 1 - P}))


def test_a_pvalue_that_is_named_like_a_chance_is_known_by_its_effects(cli):
    assert cli.json(csv(beta=Z, p_de=P))["count"] == cli.json(csv(p=P))["count"] > 0
    assert "posterior" in cli.refusal(csv(beta=Z, p_de=1 - P))


def test_a_shift_may_not_follow_the_statistics(cli):
    text = csv(z=Z, size=np.abs(Z))
    assert "its own data" in cli.refusal(text, "--kind", "z", "--shift", "size")


def test_where_tells_an_unsigned_effect_from_the_design(cli):
    text = csv(p=P, h2=Z**2 / 100, time_hr=np.resize([6, 24], 200))
    assert "--within" in cli.refusal(text, "--where", "h2>0.03")
    assert cli.json(text, "--where", "time_hr=24")["hypotheses"] == 100


def test_doubtful_files_of_sets_are_named(cli):
    (cli.folder / "a.gmt").write_text("g0_targets\tg0\tg1\tg2\ng3_targets\tg3\tg4\tg5\n")
    found = cli.json(csv(p=P), "--sets", "a.gmt", command="bounds")
    assert "taken for a description" in found["notices"]
    (cli.folder / "a.csv").write_text("KEGG,one,g0\nKEGG,one,g1\nKEGG,two,g2\n")
    assert "could each name the sets" in cli.refusal(csv(p=P), "--sets", "a.csv", command="bounds")
