"""The variants of the ubiquitin example show what was built into their models."""

import MDAnalysis as mda
import pytest

import mdacorr


def universe_of(variant):
    example = mdacorr.datasets.ubiquitin(variant)
    return mda.Universe(example.topology, example.trajectories)


@pytest.mark.slow
def test_the_weakened_strand_gives_an_intermediate_and_forms_late(tmp_path):
    reference = mdacorr.datasets.ubiquitin().reference
    results = (
        mdacorr.FoldingAnalysis(universe_of("intermediate"), reference=reference).run().results
    )
    assert set(mdacorr.macrostates(results).table["role"]) == {"native", "intermediate", "unfolded"}
    # A third of the folded visits' time is spent in the intermediate, where this strand is loose.
    strand = [number for number, name in enumerate(results.cluster_names, 1) if "β5" in name]
    assert results.folding.progress.loc[strand, "stage"].tolist() == ["late", "late"]
    assert results.unfolding.progress.loc[strand, "stage"].tolist() == ["early", "early"]
    assert mdacorr.load(mdacorr.save(results, tmp_path / "results.npz")) == results


@pytest.mark.slow
def test_the_mutant_loses_contacts_of_its_last_strand():
    comparison = mdacorr.compare({name: universe_of(name) for name in ("folded", "mutant")})
    lost = comparison.differences.nsmallest(3, "difference")
    assert lost["feature"].str.contains("LEU69|VAL70|LEU71").all() and lost["q_value"].max() < 0.05


def test_an_unknown_variant_is_refused_with_the_known_ones():
    with pytest.raises(ValueError, match="'intermediate', 'folded', 'mutant'"):
        mdacorr.datasets.ubiquitin("misfolded")
