// The deepest core that holds all of some nodes. They may lie in unconnected parts of it; `groups_of` tells who belongs together.
// For: multilayer-cores
// $nodes (nodes): their keys.
// -> vector: the core's number per layer; of equally deep ones, the largest in layer order.
// -> depth: their sum.

{% set meet = "[i IN range(0, size(a) - 1) | CASE WHEN a[i] < b[i] THEN a[i] ELSE b[i] END]" -%}
{% set depth = "reduce(total = 0, d IN k | total + d)" -%}
{% include "_catalog" %}
MATCH (n:{{ x.label }}) WHERE n.{{ x.depth }} >= 0 AND n.{{ x.key }} IN $nodes
WITH e, {% if "coreness" in x.stored %}n.{{ x.coreness }}{% else %}n.{{ x.vectors }}[..size(e.layers)]{% endif %} AS top, n.{{ x.vectors }} AS flat, size(e.layers) AS width
ORDER BY n.{{ x.depth }}
WITH e, collect(top)[0] AS first,
  collect([at IN range(0, size(flat) - 1, width) | flat[at..at + width]]) AS lists
// A greedy choice gives a depth that is certainly shared, and no shallower vector matters.
WITH e, lists, reduce(a = first, list IN lists | COLLECT {
  UNWIND list AS b WITH {{ meet }} AS k
  RETURN k ORDER BY {{ depth }} DESC LIMIT 1
}[0]) AS k
WITH e, lists, {{ depth }} AS floor
WITH e, floor, [list IN lists | [k IN list WHERE {{ depth }} >= floor]] AS lists
UNWIND reduce(shared = lists[0], list IN lists[1..] | COLLECT {
  UNWIND shared AS a UNWIND list AS b WITH {{ meet }} AS k
  WHERE {{ depth }} >= floor RETURN DISTINCT k
}) AS k
RETURN [i IN range(0, size(e.layers) - 1) | {layer: e.layers[i], k: k[i]}] AS vector,
  {{ depth }} AS depth
ORDER BY depth DESC, k DESC LIMIT 1
