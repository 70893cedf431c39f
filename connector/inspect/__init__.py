"""Looks at an unknown database through its counts and samples, and suggests what to ask of it.

`census` lists the labels and types, and `ties` what may join the nodes of one label. `sample`
fetches a connected part of those. `groups`, `spans` and `camps` try their algorithms on it, and
`ranking` orders what they found. A command is guarded against whatever the sample could miss.
"""
