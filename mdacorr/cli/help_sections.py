"""Help that lists the options by topic, the usual ones first."""

import click

OF_STATES = (
    "unfolded", "folded", "order_parameter", "order_parameter_column", "events", "timing",
    "within", "lag", "clusters", "threshold", "smoothing", "min_dwell",
)  # fmt: skip
OF_CONTACTS = (
    "between", "scheme", "cutoff", "min_separation", "min_frequency", "max_frequency",
    "native_factor", "pairs", "atom_pairs", "frequency_in",
)  # fmt: skip
_SECTIONS = {
    "Contacts": OF_CONTACTS,
    "Dihedrals and positions": ("angles", "combine", "tolerance", "align"),
    "States and folding": OF_STATES,
    "Frames and files": (
        "skip", "start", "stop", "step", "continuous", "ordered", "dt", "pbc",
        "trajectory_format", "topology_format", "reference_format",
    ),
    "Weights and energies": ("weights", "weights_column", "bias", "temperature", "energy_unit"),
    "Similarity and clustering": (
        "min_cluster_size", "metric", "normalize_method", "estimator", "bins",
        "mode", "engine", "time_limit", "n_neighbors", "n_clusters", "seed",
    ),
    "Large runs": ("backend", "scheduler", "store", "no_store", "checkpoint", "evidence"),
}  # fmt: skip


class Sectioned(click.Command):
    """An option that no section names is a usual one."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = (p for p in self.get_params(ctx) if isinstance(p, click.Option))
        records = {p.name: record for p in options if (record := p.get_help_record(ctx))}
        sections = {
            heading: [records.pop(name) for name in names if name in records]
            for heading, names in _SECTIONS.items()
            if heading != "Contacts" or "scheme" in records  # a table's cutoff is a usual option
        }
        for heading, rows in ({"Usual options": list(records.values())} | sections).items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows, col_max=26)
