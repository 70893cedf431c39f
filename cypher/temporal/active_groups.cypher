// Which maximal span-cores were active at an instant. One of them may have several unconnected parts; `groups` lists connected ones.
// For: span-cores
// $at (time): the instant.
// -> label: the maximal span-core's label.
// -> k: its order.
// -> since: its start.
// -> until: its end, exclusive.
// -> windows: its length.
// -> size: how many nodes it has.
// -> nodes: their keys.

{% from "_time" import time %}{% include "_catalog" %}
WITH {{ time(x, p.at) }} AS at
MATCH (c:NeocoresCore {enrichment: $name}) WHERE c.span_from <= at < c.span_until
{% include "_group" %}
ORDER BY k DESC
