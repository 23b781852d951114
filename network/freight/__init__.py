"""Trucks from jobs and gateways, in passenger-car equivalents (PCE)."""
