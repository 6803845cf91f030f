"""Every command's settings, each declared once. No numerical imports: `--help` reads this.

A class here is at once the signature of a public function, the options of a command, the keys of its settings
file, the fields of its web form and its table in the reference. `core/declaring.py` says how to write one.
"""
