"""The hospital's own actions: what each does to the paths, and the latest and smallest schedule of them.

Arrays run over days from the paths' start, whatever the step of the counts. Beds are open beds: the patients
divided by the share that counts as full. The method is in docs/background/when-to-act.md.
"""
