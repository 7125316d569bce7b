"""A network as an SVG picture, which the page's script zooms, and whose parts tell their values."""

import numpy as np
from matplotlib.colors import to_hex

from reliabdd.model.networks.network import node_labels
from reliabdd.model.networks.valves import links_once
from reliabdd.plot.canvas import wrapped
from reliabdd.plot.graphs import aspect_of, colour_scale, network_of, share_on, with_room_for_a_label
from reliabdd.plot.layouts import positions
from reliabdd.report.markup import percent, text
from reliabdd.report.study import Study
from reliabdd.results.text import label, number

_WIDTH, _MARGIN, _NAMED = 1000.0, 85.0, 5
_ARROW = (
    '<marker id="arrow" viewBox="0 0 6 6" refX="8" refY="3" orient="auto" markerWidth="4" markerHeight="4">'
    '<path d="M0 0L6 3L0 6z"/></marker>'
)


def network_map(study: Study) -> str:
    (network, elements), index = network_of(study.subject), study.subject.inventory.index
    at = positions(network)
    at = at * (1, -aspect_of(at))
    unit = (at - at.min(axis=0)) / max(np.ptp(at, axis=0).max(), 1e-12)
    at = unit * (_WIDTH - 2 * _MARGIN) + _MARGIN
    birnbaum, shares = (study.ranked[key] if study.importance else {} for key in ("birnbaum", "criticality"))
    members = [[name for name in (component, *risks) if name is not None] for component, risks in elements]
    sizes = [max((abs(float(birnbaum.get(name, 0))) for name in names), default=0.0) for names in members]
    scale, labels, is_large = colour_scale(sizes), node_labels(network), len(network.links) > 500
    names = [label(labels.get(node, node)) for node in network.nodes]
    chances = study.values.by_level(study.subject.inventory.chains).fails if study.values else None

    state = "fails with" if study.of == "unreliability" else "is down with" + " mean" * bool(study.rule)

    def mark(kind: str, path: str, position: int, title: str, thickness: float) -> str:
        share = share_on(scale, sizes[position])
        about = [
            study.full_name(name)
            + (f": {state} probability {number(float(chances[index[name]]), 3)}" if chances else "")
            + (
                f", Birnbaum importance {number(float(birnbaum[name]), 3)}, {percent(shares[name]).text} of the risk"
                if birnbaum
                else ""
            )
            for name in members[position]
        ]
        told = "; ".join(about) if about and about[0].startswith(title) else "; ".join([title, *about])
        colour = "" if share is None else f' stroke="{to_hex(scale.cmap(min(share, 0.999)))}"'
        width = f'stroke-width="{thickness * (1 + (share or 0)):.1f}"'
        return f'<path class="{kind}" d="{path}"{colour} {width}><title>{text(told)}</title></path>'

    parts, seen = [], dict[frozenset[int], int]()
    links = [(tail, head, network.links[place][2], is_arrow) for place, tail, head, is_arrow in links_once(network)]
    for tail, head, position, is_arrow in sorted(links, key=lambda link: sizes[link[2]]):
        repeat = seen[frozenset((tail, head))] = seen.get(frozenset((tail, head)), -1) + 1
        along = at[max(tail, head)] - at[min(tail, head)]
        bend = (at[tail] + at[head]) / 2 + along[::-1] * (1, -1) * 0.15 * ((repeat + 1) // 2) * (-1) ** repeat
        path = "M{:.2f} {:.2f}Q{:.2f} {:.2f} {:.2f} {:.2f}".format(*at[tail], *bend, *at[head])
        title = f"{names[tail]} {'→' if is_arrow else '–'} {names[head]}"
        parts.append(mark("link arrow" if is_arrow else "link", path, position, title, 1.2 if is_large else 2.6))
    ends = set(network.sources if network.has_sources else ())
    ends |= set(network.terminals) if len(network.terminals) < len(network.nodes) else set()
    for v, (name, position) in enumerate(zip(names, network.node_inputs)):
        role = " (source)" if v in network.sources and network.has_sources else " (terminal)" * (v in ends)
        size = (2.2 if is_large else 7) * (1 + 0.7 * (v in ends))
        parts.append(
            mark("node end" if v in ends else "node", "M{:.2f} {:.2f}h.001".format(*at[v]), position, name + role, size)
        )
    top = [v for link in sorted(network.links, key=lambda link: -sizes[link[2]])[:_NAMED] for v in link[:2]]
    shown = set(with_room_for_a_label(names, unit, ends, top))
    for v in range(len(names)) if len(names) <= 300 else shown:
        kind = "" if v in shown else ' class="close"'
        lines, x = wrapped(names[v], 18).split("\n"), f'x="{at[v, 0]:.2f}"'
        more = "".join(f'<tspan {x} dy="1.1em">{text(line)}</tspan>' for line in lines[1:])
        rise = -0.7 - 1.1 * (len(lines) - 1) if 17 * len(lines) < at[v, 1] else 1.4
        parts.append(f'<text {x} y="{at[v, 1]:.2f}" dy="{rise:.1f}em"{kind}>{text(lines[0])}{more}</text>')
    left, height = (at[:, 0].max() + _MARGIN - _WIDTH) / 2, at[:, 1].max() + _MARGIN
    key = f'{number(float(scale.norm.vmin), 2)} <span class="scale"></span> {number(float(scale.norm.vmax), 2)}'
    caption = f"The colour shows the Birnbaum importance: {key}. " * bool(
        birnbaum
    ) + "Blue squares are sources and terminals." * bool(ends)
    buttons = "".join(
        f'<button data-zoom="{factor}" aria-label="{words}">{sign}</button>'
        for factor, words, sign in ((0.5, "Zoom in", "+"), (2, "Zoom out", "−"), (0, "Show all", "Show all"))
    )
    return (
        f'<figure class="map"><div class="screen">{buttons} Scroll to zoom, and point at a part for its values.</div>'
        f'<svg viewBox="{left:.1f} 0 {_WIDTH:.0f} {height:.1f}" role="img" aria-label="The network">{_ARROW}'
        f'{"".join(parts)}</svg><output class="screen"></output><figcaption>{caption}</figcaption></figure>'
    )
