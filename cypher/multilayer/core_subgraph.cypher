// The edges of a core, for drawing. A core may have several unconnected parts; `group_subgraph` draws a connected one.
// For: multilayer-cores
// $vector (vector): the least number of neighbours per layer; a layer left out is 0.
// $draw (boolean = false): also return the paths, which Neo4j Browser draws.
// $types (types = null): the relationship types, if the graph came from a file or a query.
// $layer (property = null): the property with the layer, likewise.
// -> source: one end's key.
// -> target: the other end's key.
// -> layer: the edge's layer.
// -> path: with `draw`, one of the ways in which the two are joined: a relationship, a shared neighbour or value, or a path. It lists nodes and types in turn.

{% include "_catalog" %}
{% include "_core" %}
{% include "_subgraph" %}
