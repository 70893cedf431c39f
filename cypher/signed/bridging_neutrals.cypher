// The neutral nodes that have edges to two camps or more.
// For: polarized-communities
// $types (types = null): the relationship types, if the enrichment was not read by type.
// $sign (property = null): the property with the sign, likewise.
// -> node: the node's key.
// -> communities: the camps that it touches.
// -> positive: its positive edges to members.
// -> negative: its negative ones.

{% include "_catalog" %}
MATCH (a:{{ x.label }}) WHERE a.{{ x.community }} >= 1
WITH DISTINCT e, a
MATCH (a)-[r:{{ x.types }}]-(b:{{ x.label }}) WHERE b.{{ x.community }} + 0 = 0
{% include "_sign" %}
WHERE sign <> 0
WITH a, b, sign ORDER BY a.{{ x.community }}
WITH b, collect(DISTINCT a.{{ x.community }}) AS communities,
  count(CASE WHEN sign > 0 THEN 1 END) AS positive, count(CASE WHEN sign < 0 THEN 1 END) AS negative
WHERE size(communities) > 1
RETURN b.{{ x.key }} AS node, communities, positive, negative
ORDER BY positive + negative DESC, node
