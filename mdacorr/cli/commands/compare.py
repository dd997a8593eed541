"""``mdacorr compare``."""

import os
from contextlib import ExitStack
from glob import glob
from pathlib import Path
from typing import Any

import click

from ...settings.clustering import ClusteringOptions
from ...settings.folding import FoldingSettings
from .. import options as shared
from .. import trajectory_options
from ..file_lists import expand
from ..help_sections import Sectioned
from ..inputs import archive_of, load_results
from ..keywords import named_files, only_given
from ..output import deliver

_OF_SAVED = (*FoldingSettings.declared(), *ClusteringOptions.declared(), "dt")


def _groups(words: tuple[str, ...]) -> dict[str, list[str]]:
    """Split the arguments into ensembles, each starting at ``NAME=FILE`` or at saved results."""
    from ...io.archive import is_archive

    groups: list[tuple[str, list[str]]] = []
    for word in words:
        name, equals, path = word.partition("=")
        # A folder such as T=300 may stand in a path, a pattern or the name of a list.
        if not equals or os.path.exists(word) or word.startswith("@") or glob(word, recursive=True):
            name, path = "", word
        path, *more = expand([path])
        if name or is_archive(archive_of(path)):
            groups.append((name or path.rstrip("/").removesuffix(".npz"), []))
        elif not groups:
            raise click.UsageError(f"Name the ensemble that {word} starts, as in wild={word}.")
        groups[-1][1].extend([path, *more])
    if len(dict(groups)) < max(len(groups), 2):
        raise click.UsageError(
            "Give two or more ensembles with different names, each as NAME=TOPOLOGY."
        )
    return dict(groups)


def _compare_saved(groups: dict[str, list[str]], options: dict[str, Any]) -> Any:
    from ... import compare as compare_ensembles

    if any(len(paths) > 1 for paths in groups.values()):
        raise click.UsageError("Give either saved results for all ensembles, or for none.")
    keywords = only_given(options)
    if fixed := [
        name
        for name in (*keywords, "features", "match", "alignment", "equivalent")
        if shared.was_given(name) and name not in _OF_SAVED
    ]:
        raise click.UsageError(f"--{fixed[0].replace('_', '-')} cannot change for saved results.")
    return compare_ensembles(
        {name: load_results(path) for name, (path,) in groups.items()}, **keywords
    )


@click.command(cls=Sectioned, no_args_is_help=True)
@click.argument(
    "words", metavar="NAME=TOPOLOGY TRAJECTORY... NAME=TOPOLOGY TRAJECTORY...", nargs=-1
)
@shared.output
@click.option("--features", type=click.Choice(["contacts", "dihedrals"]), default="contacts")
@click.option(
    "--match",
    type=click.Choice(["sequence", "position"]),
    default="sequence",
    help="Pair residues by aligning the chains, or by their place in them.",
)
@click.option(
    "--alignment", type=shared.FILE, help="Your own, as FASTA or Clustal, in place of --match."
)
@click.option(
    "--equivalent", metavar="NAME=NAME", multiple=True, help="Two ligands that count as the same."
)
@trajectory_options.options
@shared.temperature
def compare(
    words: tuple[str, ...],
    output: str,
    force: bool,
    features: str,
    match: str,
    alignment: str | None,
    equivalent: tuple[str, ...],
    temperature: float | None,
    quiet: bool,
    **options: Any,
) -> None:
    """What a mutation or a ligand changes: the contacts and clusters that differ.

    The first is the baseline. Each is a name, = and its files, or saved results:

    \b
    mdacorr compare wild=wt.gro wt*.xtc F10A=mutant.gro mutant*.xtc -o out
    mdacorr compare apo=results-1 holo=results-2 -o out
    """
    from ... import compare as compare_ensembles
    from ..._support.messages import about
    from ...comparison.comparing import store_of
    from ...comparison.result import Comparison
    from ...io.archive import is_archive

    if any(text.count("=") != 1 for text in equivalent):
        raise click.UsageError("--equivalent takes two residue names, as in LG2=LG1.")
    groups = _groups(words)
    inputs = [
        *(archive_of(path) for paths in groups.values() for path in paths),
        *named_files(options),
        *filter(None, [alignment]),
    ]

    def analyse() -> Comparison:
        if any(is_archive(archive_of(paths[0])) for paths in groups.values()):
            return _compare_saved(groups, options)
        reader = trajectory_options.Reader(output, options)

        def check_stores() -> None:
            checkpoint = reader.keywords.get("checkpoint")
            for index in range(len(groups) if options["store"] else 0):
                own = checkpoint and Path(checkpoint, str(index + 1))
                trajectory_options.check_store(
                    store_of(options["store"], index), own, force, inputs
                )

        check_stores()
        ensembles = {}
        for name, (topology, *trajectories) in groups.items():
            with about(name):
                ensembles[name] = reader.open(topology, trajectories)
        with ExitStack() as stack:
            engine = reader.run_keywords(stack, [atoms.universe for atoms in ensembles.values()])
            check_stores()  # opening the files may have taken minutes
            return compare_ensembles(
                ensembles,
                features=features,
                match=match,
                alignment=alignment,
                equivalent=dict(text.split("=") for text in equivalent),
                **reader.keywords,
                **engine,
                verbose=not quiet,
            )

    deliver(analyse, inputs, None)
