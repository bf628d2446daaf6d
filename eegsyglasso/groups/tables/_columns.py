"""The columns of each table of tests. Programs rely on their order, so new ones go last."""

_BEYOND_POWER = [
    *("p_beyond_power", "p_beyond_power_uncorrected", "t_beyond_power"),
    "effect_size_beyond_power",
]

# The keys are fields of `Comparison`.
COLUMNS = {
    "tests": [
        *("measure", "group_a", "group_b", "n_a", "n_b", "mean_a", "mean_b", "sd_a", "sd_b"),
        *("difference", "ci_low", "ci_high", "hedges_g", "g_low", "g_high"),
        *("p_value", "p_adjusted", "t", "effect_size"),
    ],
    "edge_tests": [
        *("source", "target", "share_a", "share_b", "t", "p_value", "p_adjusted", "component"),
        *_BEYOND_POWER,
    ],
    "components": ["component", "n_edges", "t_sum", "p_value"],
    "global_tests": [
        *("view", "n_pairs", "mean_t_squared", "p_value", "p_adjusted", "n_passing"),
        *("p_beyond_power", "n_beyond_power"),
    ],
    "coupling_tests": [
        *("view", "source", "target", "mean_a", "mean_b", "difference", "effect_size"),
        *("t", "p_value", "p_adjusted"),
        *_BEYOND_POWER,
    ],
}
POWER_COLUMNS = [
    *("kind", "electrode", "t", "p_value", "p_adjusted"),
    *("mean_a", "mean_b", "difference", "effect_size"),
]
