"""The ensemble that says how a disease's counts will grow or fall."""
