// The maximal cores, deepest first. A core may have several unconnected parts; `groups` lists connected ones.
// For: multilayer-cores
// -> id: the core's name in the nodes' `_cores` lists.
// -> vector: its number per layer.
// -> depth: their sum.
// -> size: how many nodes it has.

{% include "_catalog" %}
MATCH (c:NeocoresCore {enrichment: $name})
RETURN c.id AS id, [i IN range(0, size(e.layers) - 1) | {layer: e.layers[i], k: c.vector[i]}] AS vector,
  c.depth AS depth, c.size AS size
ORDER BY depth DESC, c.vector DESC
