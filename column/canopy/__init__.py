"""What happens to rain and demand above the soil."""
