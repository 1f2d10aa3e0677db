"""From a job file to single queries, and what each kind of task does."""
