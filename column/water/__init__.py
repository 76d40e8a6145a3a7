"""Water that does not come as rain: irrigation, floods and the water table."""
