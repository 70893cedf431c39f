// A node's coreness vectors: it is in a core exactly when one of them reaches the core's vector.
// For: multilayer-cores
// $node (node): the node's key.
// -> vector: a number per layer.
// -> depth: their sum.

{% include "_catalog" %}
MATCH (n:{{ x.label }}) WHERE n.{{ x.depth }} >= 0 AND n.{{ x.key }} = $node
WITH e, n.{{ x.vectors }} AS flat, size(e.layers) AS width
UNWIND [at IN range(0, size(flat) - 1, width) | flat[at..at + width]] AS k
RETURN [i IN range(0, size(e.layers) - 1) | {layer: e.layers[i], k: k[i]}] AS vector,
  reduce(total = 0, d IN k | total + d) AS depth
ORDER BY depth DESC, k DESC
