"""Leads between units and between communities."""
