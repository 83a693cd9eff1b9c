"""Campaigns on furnaces that feed several machines: annealing on Benders cuts, and then on whole runs.

The words are the glass industry's. A furnace is any resource that is in one state, a colour, at a time.
"""
