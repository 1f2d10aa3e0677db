"""Run these as modules from the project's root: python -m benchmarks.main_job"""
