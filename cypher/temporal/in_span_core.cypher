// Who is in the k-core of a span. Every window that the span touches counts. A core may have several unconnected parts; `groups` lists connected ones.
// For: span-cores
// $k (count): the order.
// $since (time): the span's start.
// $until (time): its end, exclusive.
// -> node: the node's key.

{% from "_time" import time %}{% include "_catalog" %}
WITH {{ time(x, p.since) }} AS since, {{ time(x, p.until) }} AS until
MATCH (n:{{ x.label }}) WHERE n.{{ x.max_k }} >= $k
WITH n, since, until, n.{{ x.span_k }} AS ks, n.{{ x.span_from }} AS starts, n.{{ x.span_until }} AS ends
WHERE any(i IN range(0, size(ks) - 1)
  WHERE ks[i] >= $k AND starts[i] <= since < ends[i] AND until <= ends[i])
{% include "_keys" %}
