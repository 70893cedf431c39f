// The negative edges between camps.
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
MATCH (a)-[r:{{ x.types }}]-(b:{{ x.label }}) WHERE b.{{ x.community }} > a.{{ x.community }}
{% include "_sign" %}
WHERE sign < 0
{% include "_pair" %}
