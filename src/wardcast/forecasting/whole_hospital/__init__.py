"""All of a hospital's patients. The method is in docs/background/whole-hospital.md."""
