"""What a run gives back: its maps, tables and summary, and the folder that holds them."""
