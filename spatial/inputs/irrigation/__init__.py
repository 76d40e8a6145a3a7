"""Irrigation on a map: where it is, how salty its water is, and how much each zone may take."""
