"""What every process is written with: the compiler, the records of parameters, state and fluxes, and settings."""
