"""Mistakes that are easy to make in RTL, each as one expression of `rtl/` and its wrong form."""
