// The flagged nodes, and when.
// For: anomalies
// -> node: the node's key.
// -> since: the span's start.
// -> until: its end, exclusive.

{% include "_catalog" %}
MATCH (n:{{ x.label }}) WHERE n.{{ x.flagged }} = true
UNWIND range(0, size(n.{{ x.span_from }}) - 1) AS i
RETURN n.{{ x.key }} AS node, n.{{ x.span_from }}[i] AS since, n.{{ x.span_until }}[i] AS until
ORDER BY node, since
