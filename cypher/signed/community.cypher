// A camp's members, by falling score.
// For: polarized-communities
// $tag (tag): the camp: 1, 2, ..., or 0 for the neutral nodes.
// -> node: the node's key.
// -> score: its fitting less its unfitting edges to members.

{% include "_catalog" %}
MATCH (n:{{ x.label }}) WHERE n.{{ x.community }} = $tag
RETURN n.{{ x.key }} AS node, n.{{ x.score }} AS score ORDER BY score DESC, node
