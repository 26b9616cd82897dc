"""What every package builds on: checks, errors, results, threads, warnings and plot style."""
