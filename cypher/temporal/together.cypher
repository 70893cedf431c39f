// When some nodes were all in a span-core together. They may lie in unconnected parts of it; `groups_of` tells who belongs together.
// For: span-cores
// $nodes (nodes): their keys.
// $k (count = 1): the least order.
// -> since: the span's start.
// -> until: its end, exclusive.
// -> k: the order that they share throughout it. No row is longer and deeper than another.

{% include "_catalog" %}
MATCH (n:{{ x.label }}) WHERE n.{{ x.max_k }} >= $k AND n.{{ x.key }} IN $nodes
WITH n.{{ x.span_from }} AS starts, n.{{ x.span_until }} AS ends, n.{{ x.span_k }} AS ks
WITH collect([i IN range(0, size(ks) - 1) WHERE ks[i] >= $k | [starts[i], ends[i], ks[i]]]) AS lists
WHERE size(lists) = size($nodes)
UNWIND reduce(shared = lists[0], list IN lists[1..] | COLLECT {
  WITH COLLECT {
    UNWIND shared AS a
    UNWIND [b IN list WHERE b[0] < a[1] AND a[0] < b[1]] AS b
    RETURN DISTINCT [CASE WHEN a[0] > b[0] THEN a[0] ELSE b[0] END,
      CASE WHEN a[1] < b[1] THEN a[1] ELSE b[1] END,
      CASE WHEN a[2] < b[2] THEN a[2] ELSE b[2] END] AS overlap
  } AS overlaps
  UNWIND overlaps AS s
  WITH s WHERE none(t IN overlaps WHERE t[0] <= s[0] AND t[1] >= s[1] AND t[2] >= s[2] AND t <> s)
  RETURN s
}) AS span
RETURN span[0] AS since, span[1] AS until, span[2] AS k ORDER BY since, until
