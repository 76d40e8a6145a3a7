"""Recharge as input for MODFLOW 6."""
