"""Heuristics and bounds for models that are tasks, precedences, `no_overlap` and a makespan."""

_HOMES = {
    "building": "random_start block_start interleaved_start gtwa gtwsa gtwh prt mtpr shifting_bottleneck",
    "combining": "ioe ite img si smg doe dte",
    "improving": "improvement_cycle block_tabu path_relinking",
}

STRATEGIES = {name: f"agents.{home}:{name}" for home, names in _HOMES.items() for name in names.split()}
STRATEGIES["reorder"] = "reorder:reorder"
