"""Looks at an unknown database through its counts and samples, and suggests what to ask of it.

`census` lists the labels and types. `ties` and `events` find what joins the nodes of one label,
and `suggestions` turns that into ranked commands. A tie counts only once the sample holds one of
its edges, and a command is guarded against whatever the sample could have missed.
"""
