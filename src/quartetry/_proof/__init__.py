"""Certificates. All but `write` is the checker, which uses nothing from the solver or the C++ core."""
