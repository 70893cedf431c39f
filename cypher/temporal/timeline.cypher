// A node's timeline: the spans and orders that tell every span-core it is in.
// For: span-cores
// $node (node): the node's key.
// -> since: the span's start.
// -> until: its end, exclusive.
// -> k: the node's order throughout it.

{% include "_catalog" %}
MATCH (n:{{ x.label }}) WHERE n.{{ x.max_k }} >= 1 AND n.{{ x.key }} = $node
WITH n.{{ x.span_from }} AS starts, n.{{ x.span_until }} AS ends, n.{{ x.span_k }} AS ks
UNWIND range(0, size(ks) - 1) AS i
RETURN starts[i] AS since, ends[i] AS until, ks[i] AS k ORDER BY since, until
