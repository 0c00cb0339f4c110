"""Kob-Andersen molecular dynamics and quenches, on the built-in engine or HOOMD."""
