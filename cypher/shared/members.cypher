// The members of a densest subgraph or span, a community, or any quasi-clique.
// For: densest-subgraph, community-search, quasi-cliques, densest-span, span-community
// -> node: the node's key.

{% include "_catalog" %}
MATCH (n:{{ x.label }}) WHERE n.{{ x.member }} = true
{% include "_keys" %}
