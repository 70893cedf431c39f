// The cards of a report of groups: `groups.py` describes their data. Nothing here parses HTML, so
// whatever a name holds stays text.
"use strict";

const CARDS = 10;  // at first, and for each "Show more"
const CHIPS = 40;  // the members that a card lists until it is asked for all
const LANES = 12;  // the members on a timeline
const WIDTH = 520;  // of a drawing
const ORDERS = {
  rank: (a, b) => a.rank - b.rank,
  size: (a, b) => b.size - a.size,
  start: (a, b) => a.start - b.start,
  layers: (a, b) => b.layers - a.layers,
};

const byId = id => document.getElementById(id);
const number = value => value.toLocaleString("en");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const folded = text => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();
const shortened = (text, most) => text.length > most ? `${text.slice(0, most - 1)}…` : text;

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter(Boolean));
  return node;
}
const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// ---- The data

async function load() {
  const bytes = Uint8Array.from(atob(byId("groups").dataset.groups), c => c.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const data = await new Response(stream).json();
  data.nodes = data.keys.map((key, i) => {
    const name = data.names[i] || key;
    return {key, name, foldedKey: folded(key), foldedName: folded(name), groups: []};
  });
  data.groups = data.columns.id.map((_, row) => {
    const group = {rank: row + 1};
    for (const [name, column] of Object.entries(data.columns)) group[name] = column[row];
    let index = 0;
    group.members = group.gaps.map(gap => data.nodes[index += gap]);
    for (const node of group.members) node.groups.push(group);
    return group;
  });
  return data;
}

// ---- Searching

// A whole key finds that node alone, or "17" would also find 170. Anything else finds every node
// that has it in its name or key.
function nodesLike(data, term) {
  const exact = data.nodes.filter(node => node.key === term), part = folded(term);
  if (exact.length) return exact;
  return data.nodes.filter(node => node.foldedName.includes(part) || node.foldedKey.includes(part));
}

function search(data, text) {
  // A key or name may hold a comma itself.
  const terms = nodesLike(data, text).length ? [text] : text.split(",");
  const found = new Set();
  let groups = data.groups;
  for (const term of terms.map(term => term.trim()).filter(Boolean)) {
    const nodes = nodesLike(data, term), holding = new Set(nodes.flatMap(node => node.groups));
    for (const node of nodes) found.add(node);
    groups = groups.filter(group => holding.has(group) || group.id === term);
  }
  return {groups, found};
}

function status(data, text, groups, found, shown) {
  const whom = found.size === 1 ? fullName([...found][0]) : `“${text}”`;
  const parts = [];
  if (text) parts.push(`${groups.length ? counted(groups.length, "group") : "No group"} with ${whom}.`);
  if (text && found.size > 1 && groups.length) parts.push(`${counted(found.size, "member")} match.`);
  if (shown < groups.length) parts.push(`Showing ${number(shown)} of ${number(groups.length)}.`);
  if (data.groups.length < data.total) {
    parts.push(`This page holds and searches only the strongest ${number(data.groups.length)} of `
      + `${number(data.total)} groups; the command gives all with --format csv.`);
  }
  const cut = data.groups.filter(group => group.members.length < group.size);
  if (text && cut.length) {
    parts.push(`Of ${counted(cut.length, "very large group")}, only the first `
      + `${number(cut[0].members.length)} members are searched.`);
  }
  return parts.join(" ");
}

// ---- A card

const fullName = node => node.name === node.key ? node.key : `${node.name} (${node.key})`;
const foundFirst = (nodes, found) => [...nodes].sort((a, b) => found.has(b) - found.has(a));
const marked = (node, found) => ({class: found.has(node) ? "found" : ""});

const withWholeDates = text =>
  text.split(/(\d{4}-\d\d-\d\d)/).map((part, i) => i % 2 ? html("time", {}, part) : part);

function card(data, group, found) {
  return html("article", {class: "group"},
    html("div", {},
      html("small", {}, `No. ${number(group.rank)} · `, html("code", {}, group.id)),
      html("h3", {}, withWholeDates(group.sentence)),
      memberList(group, found, CHIPS)),
    data.ticks ? timeline(data, group, found) : graph(data, group, found));
}

function memberList(group, found, most) {
  const members = group.members.length > most ? foundFirst(group.members, found) : group.members;
  const list = html("ul", {class: "members"}, members.slice(0, most).map(node => {
    const key = node.name !== node.key && html("small", {}, node.key);
    const title = `In ${counted(node.groups.length, "group")}`;
    const chip = html("button", {...marked(node, found), title}, html("bdi", {}, node.name), key);
    chip.addEventListener("click", () => {
      byId("search").value = node.key;
      byId("search").dispatchEvent(new Event("input"));
    });
    return html("li", {}, chip);
  }));
  if (members.length > most) {
    const all = html("button", {}, html("b", {}, `and ${number(group.size - most)} more`));
    all.addEventListener("click", () => list.replaceWith(memberList(group, found, Infinity)));
    list.append(html("li", {}, all));
  } else if (members.length < group.size) {
    list.append(html("li", {}, `and ${number(group.size - members.length)} that this page lacks`));
  }
  return list;
}

const label = (node, found, most, attributes) =>
  svg("text", {...marked(node, found), "dominant-baseline": "middle", ...attributes},
    shortened(node.name, most), svg("title", {}, fullName(node)));

// ---- A multilayer group: its members on a circle, with a colour for each layer

function graph(data, group, found) {
  if (!group.drawing) {
    return html("figure", {}, html("figcaption", {},
      `To keep this page small, only the strongest ${number(data.drawn)} groups are drawn.`));
  }
  const {layers, present} = group.drawing, nodes = group.drawing.nodes.map(i => data.nodes[i]);
  const count = nodes.length, spokes = count > 12;
  const radius = spokes ? 130 : Math.min(46 + 8 * count, 120);
  // A pair lies flat. Any other circle starts at the top.
  const angles = nodes.map((_, i) => 2 * Math.PI * i / count - (count === 2 ? Math.PI : Math.PI / 2));
  const points = angles.map(angle => [radius * Math.cos(angle), radius * Math.sin(angle)]);
  const heights = points.map(([, y]) => y), longest = Math.max(...nodes.map(node => node.name.length));
  const room = spokes ? 20 + 7 * Math.min(longest, 16) : 32;
  const top = Math.min(...heights) - room, height = Math.max(...heights) + room - top;
  const paths = edgePaths(layers, points);
  const picture = svg("svg",
    {viewBox: `${-WIDTH / 2} ${top} ${WIDTH} ${height}`, role: "img", "aria-label": group.sentence},
    paths,
    nodes.map((node, i) => svg("circle",
      {...marked(node, found), cx: points[i][0], cy: points[i][1], r: spokes ? 5 : 7},
      svg("title", {}, fullName(node)))),
    nodes.map((node, i) => circleLabel(node, found, angles[i], radius, spokes)));
  const legend = html("ul", {class: "legend"}, layers.map((layer, i) => {
    const entry = html("li", {title: "Point here to see this layer alone"},
      html("i", {style: `background: ${layer.colour}`}), layer.name,
      !layer.k && html("small", {}, " (also present)"));
    const fade = on => paths.forEach((path, j) => path.classList.toggle("faded", on && j !== i));
    entry.addEventListener("pointerenter", () => fade(true));
    entry.addEventListener("pointerleave", () => fade(false));
    return entry;
  }));
  return html("figure", {}, picture, html("figcaption", {}, legend,
    count < group.size && `The ${count} best connected of ${number(group.size)} members are drawn. `,
    layers.length < present && `${layers.length} of their ${present} layers are drawn.`));
}

// The edges of one pair in several layers run side by side.
function edgePaths(layers, points) {
  const edges = layers.reduce((sum, layer) => sum + layer.pairs.length, 0);
  const width = Math.max(0.45, Math.min(2.6, 14 / Math.sqrt(edges)));
  const sharing = new Map(), drawn = new Map();
  for (const pair of layers.flatMap(layer => layer.pairs)) sharing.set(pair, (sharing.get(pair) ?? 0) + 1);
  return layers.map(layer => {
    const steps = layer.pairs.map(pair => {
      const [x1, y1] = points[Math.floor(pair / points.length)], [x2, y2] = points[pair % points.length];
      const turn = drawn.get(pair) ?? 0;
      drawn.set(pair, turn + 1);
      const shift = (turn - (sharing.get(pair) - 1) / 2) * 1.5 * width / Math.hypot(x2 - x1, y2 - y1);
      const dx = (y2 - y1) * shift, dy = (x1 - x2) * shift;
      return `M${x1 + dx} ${y1 + dy}L${x2 + dx} ${y2 + dy}`;
    });
    return svg("path", {d: steps.join(""), stroke: layer.colour, "stroke-width": width},
      svg("title", {}, layer.name));
  });
}

function circleLabel(node, found, angle, radius, spokes) {
  const across = Math.cos(angle), x = (radius + 12) * across, left = across < 0;
  if (spokes) {  // where many labels cannot collide
    const y = (radius + 12) * Math.sin(angle), turn = angle * 180 / Math.PI + (left ? 180 : 0);
    return label(node, found, 16,
      {transform: `translate(${x} ${y}) rotate(${turn})`, "text-anchor": left ? "end" : "start"});
  }
  const anchor = Math.abs(across) < 0.1 ? "middle" : left ? "end" : "start";
  const room = Math.floor((WIDTH / 2 - Math.abs(x)) / 7);
  return label(node, found, room, {x, y: (radius + 18) * Math.sin(angle), "text-anchor": anchor});
}

// ---- A span group: where it lies in all of the time, and close up with a lane for each member

function timeline(data, group, found) {
  const left = 120, right = WIDTH - 12, top = 58, lane = 16;
  const members = foundFirst(group.members, found).slice(0, LANES), bottom = top + lane * members.length;
  const end = group.start + group.length, margin = Math.max(group.length / 2, 3);
  const from = Math.max(0, group.start - margin), to = Math.min(data.windows, end + margin);
  const whole = time => left + (right - left) * time / data.windows;
  const close = time => left + (right - left) * Math.min(1, Math.max(0, (time - from) / (to - from)));
  const bar = (x1, x2, y, height, fill) => svg("rect", {x: x1, width: Math.max(x2 - x1, 2), y, height, fill});
  const note = (text, x, y, anchor) => svg("text", {class: "faint", x, y, "text-anchor": anchor}, text);
  const others = members.map(node => stretches(node.groups.filter(each => each !== group), from, to));
  const lanes = members.flatMap((node, i) => [
    label(node, found, 16, {x: left - 8, y: top + lane * (i + 0.5) + 1, "text-anchor": "end"}),
    ...others[i].map(([start, stop]) =>
      bar(close(start), close(stop), top + lane * i + 5, 6, "#aab4be")),
    bar(close(group.start), close(end), top + lane * i + 3, 10, "#e0701f"),
  ]);
  const [since, until] = group.times;
  const picture = svg("svg", {viewBox: `0 0 ${WIDTH} ${bottom + 22}`, role: "img", "aria-label": group.sentence},
    note("all of the time", left - 8, 34, "end"),
    bar(left, right, 27, 6, "#dde3ea"),
    data.ticks.flatMap(([time, text]) => [
      bar(whole(time) - 1, whole(time), 21, 6, "#aab4be"),
      note(text.replace(/ [A-Z]+$/, ""), Math.min(whole(time), WIDTH - 3.1 * text.length), 16, "middle"),
    ]),
    svg("path", {d: `M${whole(from)} 33H${whole(to)}L${right} ${top - 4}V${bottom + 2}H${left}V${top - 4}z`, fill: "#f1f5f9"}),
    bar(whole(group.start), whole(end), 25, 10, "#e0701f"),
    lanes,
    note(since, Math.max(close(group.start) + 20, 7 * since.length), bottom + 17, "end"),
    note(until, Math.min(close(end) - 20, WIDTH - 7 * until.length), bottom + 17, "start"));
  const legend = html("ul", {class: "legend"},
    html("li", {}, html("i", {style: "background: #e0701f"}), "this group"),
    others.flat().length && html("li", {}, html("i", {style: "background: #aab4be"}), "in another group"));
  return html("figure", {}, picture, html("figcaption", {}, legend,
    members.length < group.size && `${members.length} of ${number(group.size)} members are drawn.`));
}

// The groups' spans between two times, with those that touch joined.
function stretches(groups, from, to) {
  const joined = [];
  for (const {start, length} of [...groups].sort(ORDERS.start)) {
    if (start >= to || start + length <= from) continue;
    const last = joined.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], start + length);
    else joined.push([start, start + length]);
  }
  return joined;
}

// ---- The page

function run(data) {
  let text, groups, found;
  function showMore() {
    const cards = byId("cards"), shown = cards.children.length;
    cards.append(...groups.slice(shown, shown + CARDS).map(group => card(data, group, found)));
    byId("more").hidden = cards.children.length === groups.length;
    byId("status").textContent = status(data, text, groups, found, cards.children.length);
  }
  function restart() {
    text = byId("search").value.trim();
    ({groups, found} = search(data, text));
    groups = [...groups].sort(ORDERS[byId("order").value]);
    byId("cards").replaceChildren();
    showMore();
    if (byId("groups").getBoundingClientRect().top < 0) byId("groups").scrollIntoView();
  }
  byId("order").append(
    data.ticks ? new Option("Earliest first", "start") : new Option("Most layers first", "layers"));
  byId("search").addEventListener("input", restart);
  byId("order").addEventListener("change", restart);
  byId("more").addEventListener("click", showMore);
  restart();
}

load().then(run, error => {
  byId("status").textContent = `This browser cannot show the groups (${error.message}). Try a newer one.`;
});
