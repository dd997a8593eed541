"""The one list of what the commands write, by the sections of the report."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from .._version import __version__
from ..comparison.result import Comparison
from ..results import FoldingMechanism, Macrostates
from ..results.settings import asks_for_mechanism
from . import mechanism, spreadsheets, viewers
from .archive import ARCHIVE, is_archive, write_archive
from .mosaic import SIGNATURE, clusters_text

REPORT, TEXT = "report.html", "findings.txt"
#: A table, a text, or a function that writes a file.
Content: TypeAlias = pd.DataFrame | str | Callable[[Path], object]
#: The signature stands at the start of a file, but in a PDF near the end.
_SEARCHED_BYTES = 2**12, 2**18
_INTERVAL, _CLUSTERS = "low,high", r"(,cluster_\d+)*"
_EVENTS = "event,start,end,file,start_frame,start_time,.*"
_VIEWERS = {".pml": "PyMOL", ".tcl": "VMD", ".cxc": "ChimeraX"}
_SHOWS_CLUSTERS = {
    end: f"a {name} script that draws the clusters" for end, name in _VIEWERS.items()
}
_PHI_HOLDS = {end: f"a {name} script that colours by Φ" for end, name in _VIEWERS.items()} | {
    ".pdb": "the structure with Φ as its B-factor, cut to [0, 1], or −1 where there is none"
}
_DIFFERENCE = f"baseline,value,difference,{_INTERVAL},q_value"


@dataclass(frozen=True)
class Findings:
    """The results, and all that was derived from them, from which the files are made."""

    results: Any
    mechanism: FoldingMechanism | None = None
    macrostates: Macrostates | None = None
    text: str | None = None


class Output(NamedTuple):
    """A file that the commands write."""

    name: str
    #: What the file holds, as the report and the manual say it.
    holds: str
    #: The attribute of the findings that the file is made from. Without that there is no file.
    source: str
    #: Makes the content from that attribute, or gives ``None`` if there is nothing to write.
    content: Callable[[Any], Content | None]
    #: For a table, a pattern of its first line. Other files carry a signature.
    header: str = ""


@dataclass(frozen=True)
class Section:
    """A part of the report, which is the template's block of this name, and its files."""

    name: str
    outputs: tuple[Output, ...] = ()
    #: Whether an analysis with these parameters is expected to write the files.
    is_expected: Callable[[Mapping[str, Any]], bool] = lambda parameters: True


def _of_structure(name: str, holds: str, make: Callable[[Any], str]) -> Output:
    return Output(name, holds, "results", lambda results: results.structure and make(results))


def _of_mechanism(name: str, holds: str, header: str) -> Output:
    return Output(f"{name}.csv", holds, "mechanism", partial(mechanism.table_of, name), header)


def _of_comparison(name: str, holds: str, header: str) -> Output:
    return Output(f"{name}.csv", holds, f"results.{name}", pd.DataFrame, f"ensemble,{header}")


_CLUSTERS_FILE = Output(
    "clusters.txt",
    "a line for each cluster, with its features as indices from 0 (MoSAIC's format)",
    "results.clusters",
    clusters_text,
)
_ABOUT = Section(
    "about",
    (
        Output(
            ARCHIVE,
            "all results, for mdacorr.load and the other commands",
            "results",
            lambda results: partial(write_archive, results),
        ),
        Output(
            REPORT, "the report, which needs no network", "results", lambda _: None
        ),  # made last
        Output(
            TEXT,
            "the findings in full, with the warnings and notes",
            "text",
            lambda text: f"# {SIGNATURE} {__version__}.\n\n{text}\n",
        ),
    ),
)
MECHANISM = Section(
    "mechanism",
    (
        _of_mechanism(
            "estimates",
            "the free energy, the barrier and the times of folding",
            f"quantity,value,{_INTERVAL},unit",
        ),
        _of_mechanism(
            "profile",
            "the free energy along Q",
            f"(Q|order_parameter),free_energy,{_INTERVAL},p_path(,\\w+_kj_mol)*",
        ),
        _of_mechanism(
            "formation",
            "the share of each cluster that is formed, along Q",
            f"(Q|order_parameter),cluster_1{_CLUSTERS}",
        ),
        _of_mechanism("phi", "the Φ-value of each feature", f"feature,phi,{_INTERVAL}"),
        _of_mechanism(
            "residue_phi", "the Φ-value of each residue", f"resindex,phi,{_INTERVAL}(,residue)?"
        ),
        _of_mechanism("cluster_phi", "the Φ-value of each cluster", f"cluster,phi,{_INTERVAL}"),
        _of_mechanism(
            "barriers",
            "the steps between macrostates, with their shares of the flux",
            f"step,from,to,crossings,flux,control,{_INTERVAL}",
        ),
        _of_mechanism(
            "routes",
            "the folding routes, with their shares and orders",
            f"route,share,{_INTERVAL},order",
        ),
        _of_mechanism(
            "paths",
            "the frames and the route of each transition path",
            "path,start,end,folds,route",
        ),
        _of_mechanism(
            "timescales", "the slowest times of the Markov model at each lag", r"lag(,time_\d)+"
        ),
        *(
            Output(
                name, _PHI_HOLDS[Path(name).suffix], "mechanism", partial(mechanism.phi_file, name)
            )
            for name in mechanism.PHI_FILES
        ),
    ),
    asks_for_mechanism,
)
MACROSTATES = Section(
    "macrostates",
    (
        Output(
            "macrostates.csv",
            "each macrostate's role, population, visits and lifetime",
            "macrostates",
            lambda states: states.table.reset_index(),
            f"macrostate,role,population,{_INTERVAL},visits,lifetime,.*",
        ),
        Output(
            "macrostate_transitions.csv",
            "the number of transitions from each macrostate to each other",
            "macrostates",
            lambda states: states.transitions.add_prefix("to_").reset_index(),
            r"from(,to_\d+)+",
        ),
        Output(
            "macrostate_contacts.csv",
            "how often each contact is formed in each macrostate",
            "macrostates",
            spreadsheets.macrostate_contacts_table,
            r"contact(,macrostate_\d+)+,native,cluster",
        ),
    ),
)
OF_RUN = (
    Section("motions"),
    Section(
        "clusters",
        (
            _CLUSTERS_FILE,
            _of_structure(
                viewers.STRUCTURE_FILE,
                "the structure for the scripts: one frame's heavy atoms, made whole",
                viewers.structure_pdb,
            ),
            _of_structure("clusters.pml", _SHOWS_CLUSTERS[".pml"], viewers.pymol_script),
            _of_structure("clusters.tcl", _SHOWS_CLUSTERS[".tcl"], viewers.vmd_script),
            _of_structure("clusters.cxc", _SHOWS_CLUSTERS[".cxc"], viewers.chimerax_script),
        ),
    ),
    MACROSTATES,
    Section(
        "folding",
        (
            Output(
                "progress.csv",
                "how far each ranked cluster has formed on the transition paths: early or late",
                "results",
                spreadsheets.progress_table,
                f"cluster,progress,{_INTERVAL},stage,process",
            ),
        ),
    ),
    MECHANISM,
    Section("markov"),
    Section(
        "unfolding",
        (
            Output(
                "unfolding_events.csv",
                "each unfolding event, with its frames and its order of breaking",
                "results.unfolding",
                spreadsheets.events_table,
                _EVENTS,
            ),
        ),
    ),
    Section(
        "events",
        (
            Output(
                "events.csv",
                "each folding event, with its frames and its order of forming",
                "results.folding",
                spreadsheets.events_table,
                _EVENTS,
            ),
        ),
    ),
    Section(
        "states",
        (
            Output(
                "states.csv",
                "each frame's file, time, Q and product state, and any weight or Markov state",
                "results",
                lambda results: results.states and partial(spreadsheets.write_states, results),
                "frame,file_number,file_frame,time_.*",
            ),
        ),
    ),
    Section(
        "features",
        (
            Output(
                "features.csv",
                "each feature's cluster (from 1; empty for noise), frequency, mean and spread",
                "results",
                spreadsheets.features_table,
                r"index,feature,cluster(,(resindex\w*|frequency|mean|spread))+",
            ),
        ),
    ),
    _ABOUT,
)
OF_COMPARISON = (
    Section(
        "differences",
        (
            _of_comparison(
                "cluster_differences",
                "how each cluster differs from the first ensemble",
                f"cluster,{_DIFFERENCE}",
            ),
        ),
    ),
    Section(
        "clusters",
        (
            _CLUSTERS_FILE,
            _of_comparison(
                "cohesion",
                "the mean similarity inside each cluster, in each ensemble",
                "cluster,inside,holds",
            ),
            _of_comparison(
                "fallen_apart",
                "the clusters of the first ensemble that fall apart in another",
                "cluster,size,features,baseline,inside,spread",
            ),
        ),
    ),
    Section(
        "folding",
        (
            _of_comparison(
                "folding_differences",
                "the changes of the free energy and the times of folding",
                f"quantity,baseline,value,change,{_INTERVAL}",
            ),
            _of_comparison(
                "order_differences", "the changes in the order of folding", f"order,{_DIFFERENCE}"
            ),
        ),
    ),
    Section(
        "features",
        (
            _of_comparison(
                "differences",
                "how each feature differs from the first ensemble",
                f"feature,{_DIFFERENCE}",
            ),
        ),
    ),
    Section(
        "pairing",
        (
            _of_comparison(
                "pairing",
                "which residue of each ensemble stands for which of the first",
                "baseline,residue,identical,in_chain",
            ),
        ),
    ),
    _ABOUT,
)
OUTPUTS = {
    output.name: output for section in (*OF_RUN, *OF_COMPARISON) for output in section.outputs
}
#: With those of the tables that only a command of their own writes.
_HEADERS = {name: output.header for name, output in OUTPUTS.items() if output.header} | {
    "measured_phi.csv": f"resindex,residue,measured,.*phi,{_INTERVAL}",
    "macrostate_frames.csv": "frame,file_number,file_frame,macrostate",
    "motions.csv": "cluster,.*explained,two_state,switches.*",
    "coordinates.csv": f"frame,cluster_1{_CLUSTERS}",
    "loadings.csv": f"feature,cluster_1{_CLUSTERS}",
    "response.csv": "cluster,amplitude,half_time,half_time_low,.*",
    "curves.csv": rf"time \(\w+\),cluster_1{_CLUSTERS}",
}


def sections_of(results: object) -> tuple[Section, ...]:
    return OF_COMPARISON if isinstance(results, Comparison) else OF_RUN


def expected_files(sections: tuple[Section, ...], parameters: Mapping[str, Any]) -> list[str]:
    """The names of the files that an analysis with these parameters may write."""
    expected = (section for section in sections if section.is_expected(parameters))
    return [output.name for section in expected for output in section.outputs]


def contents_of(sections: tuple[Section, ...], findings: Findings) -> Iterator[tuple[str, Content]]:
    """Each file that these findings give, by its name."""
    for output in (output for section in sections for output in section.outputs):
        source = attrgetter(output.source)(findings)
        if source is not None and (content := output.content(source)) is not None:
            yield output.name, content


def files_of(findings: Findings) -> dict[str, Content]:
    """Give the content of every file of a run or a comparison, by its name, but for the report."""
    return dict(contents_of(sections_of(findings.results), findings))


def is_own(path: Path) -> bool:
    """Whether mdacorr wrote this file, judged by its header or its signature."""
    with open(path, "rb") as stream:
        start = stream.read(_SEARCHED_BYTES[0])
        if path.name in _HEADERS:
            first_line = start.partition(b"\n")[0].decode(errors="replace").rstrip("\r")
            # A line that is cut off ends in part of a name.
            whole = first_line if b"\n" in start else first_line.rpartition(",")[0]
            return re.fullmatch(_HEADERS[path.name], whole) is not None
        if start.startswith(b"%PDF"):
            stream.seek(max(path.stat().st_size - _SEARCHED_BYTES[1], 0))
            start = stream.read()
    return SIGNATURE.encode() in start or is_archive(path)
