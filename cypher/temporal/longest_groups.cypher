// The maximal span-cores that lasted longest. One of them may have several unconnected parts; `groups` lists connected ones.
// For: span-cores
// $limit (count = 10): the most rows.
// -> label: the maximal span-core's label.
// -> k: its order.
// -> since: its start.
// -> until: its end, exclusive.
// -> windows: its length.
// -> size: how many nodes it has.
// -> nodes: their keys.

{% include "_catalog" %}
MATCH (c:NeocoresCore {enrichment: $name})
WITH c ORDER BY c.windows DESC, c.k DESC, c.span_from LIMIT $limit
{% include "_group" %}
