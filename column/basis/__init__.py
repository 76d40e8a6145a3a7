"""What every process is written with: the compiler, the column as a kernel sees it, settings and outputs."""
