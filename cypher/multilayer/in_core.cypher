// Who is in the core of a vector. A core may have several unconnected parts; `groups` lists connected ones.
// For: multilayer-cores
// $vector (vector): the least number of neighbours per layer; a layer left out is 0.
// -> node: the node's key.

{% include "_catalog" %}
{% include "_core" %}
{% include "_keys" %}
