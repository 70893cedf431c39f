// The edges among the nodes `n`.
WITH e, collect(n) AS members
{{ layered_edges("coalesce(a.%s < b.%s, elementId(a) < elementId(b))" % (x.key, x.key), given.draw) }}
RETURN a.{{ x.key }} AS source, b.{{ x.key }} AS target, layer, path
ORDER BY layer, source, target
