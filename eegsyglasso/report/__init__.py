"""Offline HTML reports, and figures as files. Internal: `run_subject` and `run_cohort` use it."""
