// The groups that hold a node, the strongest first.
// For: multilayer-groups, span-groups
// $node (node): the node's key.
// -> id: the group's id, which it keeps when other groups come and go.
// -> rank: its place among all groups, from 1 for the strongest.
// -> vector: for multilayer groups, how many neighbours in the group each member has at least, per layer.
// -> depth: for multilayer groups, the sum of those numbers.
// -> k: for span groups, how many neighbours in the group each member has at least.
// -> since: for span groups, the start.
// -> until: for span groups, the end, exclusive.
// -> windows: for span groups, the length.
// -> size: how many members it has.
// -> nodes: their keys. A member that had no key was not written, and is not listed.
// -> names: their names, if the graph was read with `names=`.

{% include "_catalog" %}
MATCH (n:{{ x.label }}) WHERE n.{{ x.group_rank }} >= 1 AND n.{{ x.key }} = $node
WITH e, [id IN n.{{ x.groups }} | id] AS ids
MATCH (c:NeocoresCore {enrichment: $name}) WHERE c.id IN ids
{% include "_listed_groups" %}
