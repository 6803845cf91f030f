"""Expressions in Excel's dialect, evaluated for many patients, runs or days at once."""
