"""Where updates come from: Python, a folder of files, or a pipe."""
