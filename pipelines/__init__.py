"""Job files, the Beam pipeline that runs them, and the loader that commits their results."""
