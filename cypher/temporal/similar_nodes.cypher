// Who is active like this node, by the vector index, whose search is approximate.
// For: fingerprints
// $node (node): the node's key.
// $limit (count = 10): the most rows.
// -> node: the node's key.
// -> similarity: the cosine of the two fingerprints. A node that was never active is like no other.

{% include "_catalog" %}
MATCH (n:{{ x.label }} { {{- x.key }}: $node}) WHERE any(k IN n.{{ x.fingerprint }} WHERE k > 0)
{% if search_clause -%}
MATCH (other:{{ x.label }}) SEARCH other IN (
  VECTOR INDEX {{ index | quote }} FOR n.{{ x.fingerprint }} LIMIT $limit + 100
)
{%- else -%}
CALL db.index.vector.queryNodes({{ index | literal }}, $limit + 100, n.{{ x.fingerprint }})
YIELD node AS other
{%- endif %}
WITH n, other WHERE other <> n
RETURN other.{{ x.key }} AS node,
  2 * vector.similarity.cosine(n.{{ x.fingerprint }}, other.{{ x.fingerprint }}) - 1 AS similarity
ORDER BY similarity DESC, node LIMIT $limit
