"""`saltbush fetch` downloads what a run needs for one area. It is the only part of Saltbush that uses the network."""
