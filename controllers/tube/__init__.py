"""Reliability-aware tube MPC of linear networks, after chapter 6 of Khoury (2022)."""
