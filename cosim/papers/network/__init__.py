"""The drinking water network of chapter 6 of Khoury (2022), under tube MPC."""
