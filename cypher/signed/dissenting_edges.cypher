// The edges that go against their camps: negative inside one, or positive between two.
// For: polarized-communities
// $types (types = null): the relationship types, if the enrichment was not read by type.
// $sign (property = null): the property with the sign, likewise.
// -> source: one end's key.
// -> target: the other end's key.
// -> source_community: the first end's camp.
// -> target_community: the second end's camp.
// -> sign: the pair's sign, or its weight.

{% include "_catalog" %}
MATCH (a:{{ x.label }}) WHERE a.{{ x.community }} >= 1
WITH DISTINCT e, a
MATCH (a)-[r:{{ x.types }}]-(b:{{ x.label }})
WHERE CASE WHEN b.{{ x.community }} > 0
  THEN coalesce(a.{{ x.key }} < b.{{ x.key }}, elementId(a) < elementId(b)) END
{% include "_sign" %}
WHERE CASE WHEN a.{{ x.community }} = b.{{ x.community }} THEN sign < 0 ELSE sign > 0 END
{% include "_pair" %}
