"""What `saltbush check` shows beyond faults: totals, the cost of a run, and a picture of the inputs."""
