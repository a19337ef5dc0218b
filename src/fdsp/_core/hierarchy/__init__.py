"""A customizable contraction hierarchy (Dibbelt, Strasser and Wagner), kept as dense fronts.

`elimination` and `dissection` order the nodes, `shape` lays out the fronts and grows them,
`customization` gives them their lengths, `queries` and `paths` read them, and `labels` stores
what pairs need. `oracle` decides when to have labels, and `router` when to have a hierarchy at all.
fronts.h describes the layout.
"""
