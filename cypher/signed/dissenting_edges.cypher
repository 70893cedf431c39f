// The edges that go against their camps: negative inside one, or positive between two.
// For: polarized-communities
// $types (types = null): the relationship types, if the graph came from a file or a query.
// $sign (property = null): the property with the sign, likewise.
// -> source: one end's key.
// -> target: the other end's key.
// -> source_community: the first end's camp.
// -> target_community: the second end's camp.
// -> sign: the pair's sign, or its weight.

{% set wanted %}CASE WHEN b.{{ x.community }} > 0
  THEN coalesce(a.{{ x.key }} < b.{{ x.key }}, elementId(a) < elementId(b)) END{% endset -%}
{% include "_catalog" %}
{% include "_sign" %}
WHERE CASE WHEN a.{{ x.community }} = b.{{ x.community }} THEN sign < 0 ELSE sign > 0 END
{% include "_pair" %}
