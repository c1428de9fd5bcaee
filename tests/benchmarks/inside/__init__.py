"""The parts of the benchmarks that run inside an installation, each in a process of its own."""
