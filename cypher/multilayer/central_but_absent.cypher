// Who is central in one layer and absent from another.
// For: multilayer-cores
// $central (layer): the layer in which they are central.
// $absent (layer): the layer in which they have no edge.
// $k (count = 1): their least core number in the first.
// -> node: the node's key.
// -> k: its core number in the first layer.

{% include "_catalog" %}
WITH [i IN range(0, size(e.layers) - 1) WHERE e.layers[i] = $central][0] AS central,
  [i IN range(0, size(e.layers) - 1) WHERE e.layers[i] = $absent][0] AS absent
MATCH (n:{{ x.label }}) WHERE n.{{ x.depth }} >= $k
  AND n.{{ x.layer_cores }}[central] >= $k AND n.{{ x.layer_cores }}[absent] = 0
RETURN n.{{ x.key }} AS node, n.{{ x.layer_cores }}[central] AS k ORDER BY k DESC, node
