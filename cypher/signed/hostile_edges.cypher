// The negative edges between camps.
// For: polarized-communities
// $types (types = null): the relationship types, if the graph came from a file or a query.
// $sign (property = null): the property with the sign, likewise.
// -> source: one end's key.
// -> target: the other end's key.
// -> source_community: the first end's camp.
// -> target_community: the second end's camp.
// -> sign: the pair's sign, or its weight.

{% set wanted %}b.{{ x.community }} > a.{{ x.community }}{% endset -%}
{% include "_catalog" %}
{% include "_sign" %}
WHERE sign < 0
{% include "_pair" %}
