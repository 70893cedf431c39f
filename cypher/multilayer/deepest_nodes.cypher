// The deepest nodes.
// For: multilayer-cores, firm-cores
// $limit (count = 10): the most rows.
// -> node: the node's key.
// -> depth: the sum of its deepest vector, or of its FirmCore numbers.
// -> coreness: that vector, or those numbers for lambda = 1, 2, ...

{% include "_catalog" %}
MATCH (n:{{ x.label }}) WHERE n.{{ x.depth }} >= 0
WITH e, n ORDER BY n.{{ x.depth }} DESC, n.{{ x.key }} LIMIT $limit
RETURN n.{{ x.key }} AS node, n.{{ x.depth }} AS depth,
  {% if x.entry.algorithm == "firm-cores" %}n.{{ x.firm }}{% else -%}
  [i IN range(0, size(e.layers) - 1) | {layer: e.layers[i], k: n.{{ x.coreness }}[i]}]{% endif %} AS coreness
