"""The back ends: HiGHS and the other solvers, and what keeps them exact at any scale."""
